"""Rounds of HARQ in the layers, transport blocks, and PUSCH."""

import inspect
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hosts import installed_host
from test_any_decoder import saved_and_loaded

import sionna_polarde as pde
from sionna_polarde._cli.main import main

COMPILED, LIST = installed_host().modes[-1], pde.SCL(4, adaptive=True)
CODES = pde.construct_harq(30, [48, 24, 48], decoder=LIST, crc="CRC6")
USERS = {"n_rnti": [1, 65535], "n_id": [1023, 7]}


def random_bits(*shape):
    return np.random.default_rng(0).integers(0, 2, shape).astype(np.float32)


@pytest.mark.parametrize("mode", ["eager", COMPILED])
def test_rounds_are_sent_and_combined(host, mode):
    encoder = saved_and_loaded(host, host.ours.Encoder(CODES, rv_order=(0, 2, 3)))
    decoder = saved_and_loaded(host, host.ours.Decoder(encoder, LIST, return_crc_status=True))
    words, rv = CODES[-1].encode(u := random_bits(20, 2, 30)), [2, 0, 3, 0]
    rounds = host.run(lambda u: encoder(u, rv=rv), u, mode=mode)
    np.testing.assert_array_equal(rounds[:, :, 0], np.pad(words[..., 48:72], ((0, 0), (0, 0), (0, 24))))
    np.testing.assert_array_equal(rounds[:, :, 1:], np.stack([words[..., :48], words[..., 72:], words[..., :48]], 2))
    llr = pde.AWGN(-3).transmit(rounds, seed=0)
    combined = np.concatenate([llr[:, :, 1] + llr[:, :, 3], llr[:, :, 0, :24], llr[:, :, 2]], axis=2)
    expected = pde.decode(CODES[-1], combined, LIST, return_crc_status=True)
    for found, own in zip(host.run(lambda llr: decoder(llr, rv=rv), llr, mode=mode), expected, strict=True):
        np.testing.assert_array_equal(found, own)
    assert 0 < expected[1].sum() < 40 and np.array_equal(host.run(encoder, u), words[..., :48])


def test_a_missing_round(host):
    encoder, u = host.ours.Encoder(CODES), random_bits(40, 30)
    decoder = host.ours.Decoder(CODES, LIST, return_crc_status=True)

    def link(rv):
        return host.run(lambda u: decoder(8 * encoder(u, rv=rv) - 4, rv=rv), u)

    with pytest.warns(UserWarning, match="rv 1 is missing"):
        np.testing.assert_array_equal(link([0, 2])[0], u)
    with pytest.warns(UserWarning, match="rv 0 is missing"):
        assert link([1])[1].sum() < 8


@pytest.mark.parametrize("options", [{}, {"channel_type": "PDSCH", "codeword_index": 1}], ids=str)
def test_the_scrambler_and_the_shapes_are_sionnas(host, options):
    zeros, arguments = np.zeros((3, 2, 1000), np.float32), (1000, 33000, 1000 / 33000, 4)
    scrambler = host.sionna("fec.scrambling").TB5GScrambler(**USERS, **options)
    encoder = host.ours.TBEncoder(*arguments, **USERS, **options, decoder=pde.SC())
    np.testing.assert_array_equal(host.run(encoder, zeros), host.run(scrambler, np.zeros((3, 2, 33000), np.float32)))
    assert (encoder.num_cbs, encoder.num_tx, encoder.tb_size, encoder.n) == (3, 2, 1000, 33000)


@pytest.mark.parametrize("name", ["TBEncoder", "TBDecoder"])
def test_the_arguments_are_sionnas_in_its_order(host, name):
    ours, theirs = (inspect.signature(getattr(own, name).__init__).parameters for own in (host.ours, host.sionna("nr")))
    in_order = [own for own in theirs if theirs[own].kind == theirs[own].POSITIONAL_OR_KEYWORD]
    in_order = in_order[: in_order.index("precision") + 1] if host.major else in_order[: 11 if "En" in name else 3]
    assert list(ours)[: len(in_order)] == in_order


def test_a_bad_code_block_fails_its_users_crc(host):
    encoder, u = host.ours.TBEncoder(8001, 16392, 0.5, 2, **USERS, decoder=pde.SC()), random_bits(2, 2, 8001)
    llr = 8 * host.run(encoder, u) - 4
    llr[1, 0].reshape(-1, 4, 2)[:, [0, 3]] *= 1 - 2 * random_bits(2049, 2, 2)  # the turns of the first block
    bits, holds = host.run(host.ours.TBDecoder(encoder), llr)
    assert holds.tolist() == [[True, True], [False, True]] and (bits != u)[1, 0, :4001].any()
    np.testing.assert_array_equal(bits[..., 4001:], u[..., 4001:])


@pytest.mark.parametrize(("multilevel", "mode"), [(False, COMPILED), (True, COMPILED), (True, "eager")])
def test_a_transport_block_gains_from_its_rounds(host, multilevel, mode):
    encoder = saved_and_loaded(
        host, host.ours.TBEncoder(104, 240, 0.43, 4, **USERS, multilevel=multilevel, decoder=LIST)
    )
    decoder, u = saved_and_loaded(host, host.ours.TBDecoder(encoder)), random_bits(20, 2, 104)
    channel, rv = pde.QAM(4, 4.5), [0, 2, 3]
    words = host.run(lambda u: encoder(u, rv=rv), u, mode=mode)
    noise = np.random.default_rng(0).normal(0, (channel.no / 2) ** 0.5, (20, 2, 3, 60, 2)) @ [1, 1j]
    received = np.complex64(encoder.constellation.modulate(words) + noise) if multilevel else channel.transmit(words, 0)
    no = [channel.no] * multilevel
    bits, holds = host.run(lambda x: decoder(x, *no, rv=rv), received, mode=mode)
    assert holds.shape == (20, 2) and holds.sum() > 36 and np.array_equal(bits[holds], u[holds])
    assert host.run(lambda x: decoder(x, *no), received[:, :, 0])[1].sum() < 20


def pusch_configs(host, users, layers):
    configs = [host.ours.PUSCHConfig() for _ in range(users)]
    for user, config in enumerate(configs):
        config.carrier.n_size_grid, config.n_rnti, config.tb.mcs_index = 2, 100 + user, 12
        config.num_antenna_ports = config.num_layers = layers
        config.dmrs.dmrs_port_set = list(range(user * layers, (user + 1) * layers))
    return configs


@pytest.mark.parametrize(
    ("options", "rv", "mode"),
    [({}, None, "eager"), ({"shaping": True, "gains": [[0.5, 1.5]]}, [0, 2], "eager"), ({}, [0, 2], COMPILED)],
    ids=str,
)
@pytest.mark.slow
@pytest.mark.keras2
def test_pusch_with_two_users_of_two_layers(host, options, rv, mode, monkeypatch):
    if host.major == 0:
        monkeypatch.setattr("sionna.config.xla_compat", True)
    configs, named = pusch_configs(host, 2, 2), {} if rv is None else {"rv": rv}
    ours = host.ours.PUSCHTransmitter(configs, False, **options)
    theirs = host.sionna("nr").PUSCHTransmitter(configs, False)
    receiver, u = host.ours.PUSCHReceiver(ours, return_tb_crc_status=True), random_bits(3, 2, configs[0].tb_size)
    x, sionnas = host.run(lambda u: ours(u, **named), u, mode=mode), host.run(theirs, u)
    assert x.shape[1:] == sionnas.shape[1:] and len(x) == 3 * len(rv or [0])
    np.testing.assert_array_equal(x[:3, :, :, 2], sionnas[:, :, :, 2])  # the pilots
    assert np.mean(abs(x) ** 2) == pytest.approx(np.mean(abs(sionnas) ** 2), rel=0.05)
    y = np.einsum("ar,brts->bats", np.eye(4) + 0.3j, x.reshape(len(x), 4, *x.shape[3:]))[:, None].astype(np.complex64)
    receive = (lambda y, no: receiver(y, no, **named)) if host.major else (lambda y, no: receiver([y, no], **named))
    no = host.tensor(np.float32(0.01))
    bits, holds = host.run(lambda y: receive(y, no), y, mode=mode)
    assert holds.shape == (3, 2) and holds.all() and np.array_equal(bits, u)


def test_what_is_refused(host):
    encoder = host.ours.TBEncoder(24, 96, 0.25, 4, **USERS, decoder=pde.SC())
    decoder, rounds = host.ours.TBDecoder(encoder), host.ours.Decoder(CODES)
    for call, cause in (
        (lambda: host.run(encoder, random_bits(2, 24)[None, :1]), "2 users"),
        (lambda: host.run(encoder, 2 + random_bits(1, 2, 24)), "binary"),
        (lambda: host.run(decoder, np.float32([[[0] * 96, [np.nan] * 96]])), "NaN"),
        (lambda: host.run(decoder, random_bits(1, 2, 96), np.float32(1)), "takes logits"),
        (lambda: host.run(lambda x: rounds(x, rv=[0, 5]), random_bits(1, 2, 48)), "rv must be"),
        (lambda: host.run(lambda x: rounds(x, rv=[0]), random_bits(1, 2, 48)), r"len\(rv\)"),
        (lambda: host.ours.Encoder(CODES, rv_order=[0, 1]), "rv_order"),
        (lambda: host.ours.Encoder([CODES[0], pde.construct_polar(30, 72, pde.AWGN(0))]), "do not begin"),
        (lambda: host.ours.TBEncoder(90, 96, 0.9, 4), "exceed"),
        (lambda: host.ours.TBEncoder(24, 98, 0.25, 4), "multiple"),
        (lambda: host.ours.TBEncoder(24, 96, 0.25, 4, n_rnti=[1, 2]), "each user"),
        (lambda: host.ours.TBEncoder(24, 96, 0.25, 4, codes=CODES), "codes must have k = 24"),
        (lambda: host.ours.TBDecoder(host.ours.Encoder(CODES)), "TBEncoder"),
        (lambda: setattr(decoder, "hard_out", False), "only the decisions"),
    ):
        with pytest.raises((TypeError, ValueError), match=cause):
            call()


@pytest.mark.slow
@pytest.mark.skipif(installed_host().major == 0, reason="Sionna 0.19 has no system level")
def test_sionnas_abstraction_loads_the_tables(host, tmp_path, capsys):
    system, path = pytest.importorskip("sionna.sys"), str(tmp_path / "tables.json")
    command = ["tables", path, "--block-sizes", "124", "324", "--decoder", "sc", "--mcs"]
    assert main([*command, "11"]) == 0
    first = json.loads((tmp_path / "tables.json").read_text())["measured"]
    assert main([*command, "3", "11"]) == 0 and main([*command, "3", "--seed", "1"]) == 1
    both = json.loads((tmp_path / "tables.json").read_text())["measured"]
    assert both["11"] == first["11"] and len(both) == 2 and "choose a new file" in capsys.readouterr().err
    abstraction = system.PHYAbstraction(load_bler_tables_from=path, sinr_effective_fun=system.EESM(path))
    gains = np.float32(np.linspace(0.3, 1.7, 208))
    code = host.ours.TBEncoder(304, 4 * 208, 378 / 1024, 4, decoder=pde.SC()).code
    sinr = host.tensor(10**0.72 * gains.reshape(1, 208, 1, 1))
    bler = host.numpy(abstraction(host.tensor(np.int32([11])), sinr=sinr)[3])
    worse, better = (pde.simulate(code, pde.QAM(4, db, gains=[gains])).bler for db in (6.9, 7.5))
    assert better < bler < worse < 0.9


@pytest.mark.skipif(installed_host().major == 0, reason="Sionna 0.19 has no system level")
def test_saved_tables_are_taken_up_and_changed_ones_are_refused(tmp_path, monkeypatch):
    path = Path(shutil.copy(Path(__file__).parents[1] / "samples/bler-tables-v1.json", tmp_path))
    options, saved = {"mcs": [3], "block_sizes": [64, 128], "decoder": pde.SC()}, path.read_text()
    monkeypatch.setattr("sionna_polarde._transport.tables._measure", None)
    pde.write_bler_tables(path, **options)
    assert path.read_text() == saved
    path.write_text(saved.replace('"blocks": 1', '"blocks": 2'))
    with pytest.raises(ValueError, match="checksum"):
        pde.write_bler_tables(path, **options)
