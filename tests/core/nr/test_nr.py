"""The chains of TS 38.212, against a clause-by-clause encoder and with every other feature."""

import pickle
from pathlib import Path

import naive
import naive_nr
import numpy as np
import pytest

import sionna_polarde as pde
from sionna_polarde import nr
from sionna_polarde._engine.running import decode_runner, planning, workspace

LIST, FIXED = pde.SCL(8), pde.SC(quantization=pde.FixedPoint(6, 1))
UPLINK_CORNERS = [
    *[(12, 21), (12, 207), (12, 208), (19, 28), (19, 214), (19, 215), (12, 8192), (20, 31), (20, 36), (20, 37)],
    *[(266, 640), (359, 1088), (360, 1087), (360, 1088), (361, 1089), (1012, 1023), (1012, 1087), (1013, 1036)],
    *[(1013, 1037), (1705, 1728), (1706, 1728), (1706, 16385), (45, 128), (45, 127), (31, 96), (31, 95)],
]
DOWNLINK_CORNERS = [(1, 36), (1, 1728), (11, 108), (12, 108), (84, 108), (140, 164), (140, 1728), (40, 576), (40, 577)]
CODES = [nr.uci(14, 230), nr.uci(40, 100), nr.uci(361, 1089), nr.dci(7, 108, 0xBEEF), nr.dci(40, 432, 1), nr.bch()]


def seeded_sizes(count, smallest, largest, longest):
    rng = np.random.default_rng(0)
    ks = np.rint(smallest * (largest / smallest) ** rng.random(count)).astype(int).tolist()
    return [(k, round((k + 36) * (longest / (k + 36)) ** rng.random() ** 2)) for k in ks]


def round_trip(code, reference, rng):
    u = rng.integers(0, 2, code.k)
    x = code.encode(u)
    assert x.tolist() == reference(u.tolist()), code
    for decoder in (pde.SC(), LIST):
        bits, holds = pde.decode(code, np.float32(8 * x - 4), decoder, return_crc_status=True)
        assert holds and np.array_equal(bits, u), code


def noisy(code, frames, ebno_db, seed=0):
    u = np.random.default_rng(seed).integers(0, 2, (frames, code.k)).astype(np.float32)
    return u, pde.AWGN.from_ebno(ebno_db, code.rate).transmit(code.encode(u), seed)


@pytest.mark.filterwarnings("error")
def test_uci_is_the_standards():
    rng = np.random.default_rng(1)
    for k, n in UPLINK_CORNERS + seeded_sizes(30, 12, 19, 1200) + seeded_sizes(90, 20, 1706, 8192):
        round_trip(nr.uci(k, n), lambda u, n=n: naive_nr.uci(u, n), rng)


@pytest.mark.filterwarnings("error")
def test_dci_and_bch_are_the_standards():
    rng = np.random.default_rng(2)
    for k, n in DOWNLINK_CORNERS + seeded_sizes(80, 3, 140, 1728):
        rnti = int(rng.integers(2**16))
        round_trip(nr.dci(k, n, rnti), lambda u, n=n, rnti=rnti: naive_nr.dci(u, n, rnti), rng)
    round_trip(nr.bch(), naive_nr.bch, rng)


@pytest.mark.parametrize("l_max", [4, 8, 64])
def test_the_bch_block_and_its_inverse(l_max):
    rng, stops = np.random.default_rng(3), {"sfn": 1024, "half_frame": 2, "cell_id": 1008, "k_ssb": 32}
    given = {name: rng.integers(0, stop, 20) for name, stop in (stops | {"ssb_index": l_max}).items()}
    mib = rng.integers(0, 2, (20, 24))
    mib[:, 1:7] = given["sfn"][:, None] >> np.arange(9, 3, -1) & 1
    blocks = nr.bch_block(mib, l_max=l_max, **given)
    for i, block in enumerate(blocks):
        own = {name: int(values[i]) for name, values in given.items()}
        assert block.tolist() == naive_nr.bch_block(mib[i].tolist(), l_max=l_max, **own)
    assert np.array_equal(nr.bch_block(mib[-1], l_max=l_max, **own), block)
    read = nr.read_bch_block(blocks, cell_id=given["cell_id"], l_max=l_max)
    expected = mib, given["sfn"], given["half_frame"], given["k_ssb"] & 16 * (l_max < 64), given["ssb_index"] & 56
    assert all(map(np.array_equal, read, expected))


@pytest.mark.slow
@pytest.mark.parametrize("code", CODES, ids=repr)
def test_every_decoder_takes_them(code):
    u, llr = noisy(code, 20, 14)
    decoders = [FIXED, pde.SCL(4, adaptive=True), pde.SCL(16, adaptive="full")]
    iterative = [] if code.dynamic else [pde.SCAN(2), pde.BP(10)]
    for decoder in decoders + iterative:
        bits, holds = pde.decode(code, llr, decoder, return_crc_status=True)
        assert holds.all() and np.array_equal(bits, u), decoder
    for decoder in [pde.SC(), LIST, *iterative]:
        assert np.array_equal(pde.soft_decode(code, llr, decoder) > 0, code.encode(u)), decoder
        assert np.array_equal(pde.soft_decode(code, llr, decoder, return_infobits=True) > 0, u), decoder
    llr[3, -1] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        pde.decode(code, llr, LIST)


@pytest.mark.slow
@pytest.mark.parametrize("code", CODES, ids=repr)
def test_simulation_and_prediction(code):
    ebno_db = 1.5 + 50 / max(code.k, 9)
    channel, (u, llr) = pde.AWGN.from_ebno(ebno_db, code.rate), noisy(code, 3000, ebno_db)
    result = pde.simulate(code, channel, target_errors=1500)
    assert naive.agrees(result, pde.predict_bler(code, channel), 0.08)
    assert naive.agrees(pde.SimulationResult(code.k, 3000, (pde.decode(code, llr) != u).any(axis=1).sum()), result.bler)


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_they_are_values_and_save(code, tmp_path):
    code.save(tmp_path / "code.json")
    assert pde.load(tmp_path / "code.json") == pickle.loads(pickle.dumps(code)) == code == eval(repr(code))
    assert [other for other in [*CODES, nr.dci(40, 432)] if other == code] == [code]


def test_the_sample_file_opens():
    assert pde.load(Path(__file__).parents[2] / "samples/code-v4-nr.json") == nr.dci(40, 432, 0x4601)


def test_each_code_block_has_its_own_list_and_crc():
    code, block = nr.uci(400, 1088), nr.uci(200, 544)
    halves = (llr := noisy(code, 200, 1.0)[1]).reshape(200, 2, 544)
    bits, holds = pde.decode(code, llr, LIST, return_crc_status=True)
    apart, each_holds = pde.decode(block, halves, LIST, return_crc_status=True)
    assert np.array_equal(bits, apart.reshape(200, 400)) and np.array_equal(holds, each_holds.all(axis=1))
    assert 0 < holds.sum() < each_holds.any(axis=1).sum()
    logits, wrong = pde.soft_decode(code, llr, return_error_probability=True)
    apart, each_wrong = pde.soft_decode(block, halves, return_error_probability=True)
    np.testing.assert_allclose(logits, apart.reshape(200, -1), atol=1e-4)
    np.testing.assert_allclose(1 - wrong, (1 - each_wrong).prod(axis=1), atol=1e-5)


def test_the_list_prunes_on_the_parity_check_bits():
    """The CRC is read as payload here, so that only they differ."""
    code = nr.uci(12, 60)
    (u, llr), matched = noisy(code, 4000, 4.0), {"sent": code.sent, "punctured": code.punctured}
    checked = pde.PolarCode(code.frozen_pos, 60, dynamic=code.dynamic, **matched)
    free = pde.PolarCode(np.setdiff1d(code.frozen_pos, list(code.dynamic)), 60, **matched)
    errors = [
        (pde.decode(own, llr, LIST)[:, np.searchsorted(own.info_pos, code.info_pos[:12])] != u).any(axis=1).sum()
        for own in (checked, free)
    ]
    assert 50 < errors[0] < 0.7 * errors[1]


def test_an_rnti_changes_the_crc_alone():
    code, other = nr.dci(12, 108, 0x8001), nr.dci(12, 108, 0x4321)
    llr = noisy(code, 50, 10)[1]
    assert not pde.decode(other, llr, return_crc_status=True)[1].any()
    assert pde.minimum_distance(code) == pde.minimum_distance(other) == pde.minimum_distance(nr.dci(12, 108))
    ours, theirs = (pde.simulate(own, pde.AWGN(-12), 5000, None, decoder=pde.SC("minsum")) for own in (code, other))
    assert ours.ml_errors == theirs.ml_errors > 0


@pytest.mark.parametrize("code", [nr.dci(40, 108, 7), nr.dci(5, 432, 9), nr.bch(), nr.dci(140, 216)], ids=repr)
@pytest.mark.parametrize("decoder", [(8, "minsum"), (8, "exact"), (64, "exact", "full")], ids=repr)
def test_early_stops_pass_the_same_frames(code, decoder):
    llr = np.concatenate([noisy(code, 64, ebno_db)[1] for ebno_db in (-20, 0, 2, 4, 6, 8)])
    bits, holds = pde.decode(code, llr, pde.SCL(*decoder), return_crc_status=True)
    stopped, still_holds = pde.decode(code, llr, pde.SCL(*decoder, early_stop=True), return_crc_status=True)
    assert np.array_equal(still_holds, holds) and np.array_equal(stopped, bits * holds[:, None])
    assert 64 < holds.sum() < 320


def test_the_walk_does_stop_on_noise():
    """Then nothing is written, which the public functions hide."""
    noise, bits = np.random.default_rng(0).standard_normal((400, 108), np.float32), np.full((400, 40), 7, np.float32)
    stages = decode_runner.stages_for(nr.dci(40, 108), pde.SCL(8, "minsum", early_stop=True)._settings, noise.dtype)
    stages._in_pieces(noise, bits, 1, np.empty(400, np.uint8), np.empty(400))
    assert (bits == 7).all(axis=1).mean() > 0.5


@pytest.mark.parametrize("decoder", [pde.SC(), pde.SCL(4, adaptive=True), pde.SCL(4)], ids=repr)
@pytest.mark.parametrize("channel", [pde.AWGN(-3), pde.QAM(4, 1)], ids=repr)
def test_undetected_errors_are_counted(decoder, channel, tmp_path):
    code, u = nr.uci(14, 40), np.random.default_rng(0).integers(0, 2, (8000, 14))
    bits, holds = pde.decode(code, channel.transmit(code.encode(u), 1), decoder, return_crc_status=True)
    plain = pde.SimulationResult(14, len(u), ((bits != u).any(axis=1) & holds).sum())
    result = pde.simulate(code, channel, 50_000, None, decoder=decoder, checkpoint=tmp_path / "counts.json")
    assert plain.block_errors > 50 and naive.agrees(plain, result.undetected.bler, 0.05)
    assert next(iter(pde.load_sweep(tmp_path / "counts.json").values())).undetected == result.undetected
    assert pde.simulate(pde.PolarCode([0], 4), channel).undetected is None


def test_false_alarms_are_the_list_size_over_two_to_the_crc():
    code = nr.uci(30, 108)
    result = pde.simulate_false_alarms(code, decoder=LIST)
    assert naive.agrees(result, 8 / 2**11, 0.02)
    assert result == pde.simulate_false_alarms(code, decoder=LIST, threads=1)


@pytest.mark.parametrize("decoder", [LIST, pde.SCL(8, adaptive=True), FIXED], ids=repr)
def test_blind_decoding_finds_what_a_decode_for_each_rnti_finds(decoder):
    rng, rntis, sizes = np.random.default_rng(0), [0xFFFF, 0x4601, 2, 0], [28, 90]
    candidates = [rng.standard_normal((30, n), np.float32) for n in (108, 216, 108, 1728, 216)]
    for slot in range(30):
        llr, k = candidates[slot % 5], sizes[slot % 5 in (1, 3)]
        llr[slot] = noisy(nr.dci(k, llr.shape[1], [*rntis, 77, 5][slot % 6]), 1, 5, slot)[1]
    expected = []
    for number, llr in enumerate(candidates):
        for k, rnti in ((k, rnti) for k in sizes for rnti in rntis if k + 24 <= llr.shape[1]):
            bits, holds = pde.decode(nr.dci(k, llr.shape[1], rnti), llr, decoder, return_crc_status=True)
            expected += [(slot, number, k, rnti, bits[slot].tolist()) for slot in np.flatnonzero(holds)]
    hits = nr.blind_decode(candidates, sizes, rntis, decoder)
    assert [(*hit[:4], hit.payload.tolist()) for hit in hits] == sorted(expected) and len(hits) > 10
    alone = nr.blind_decode([llr[hits[-1].slot] for llr in candidates], sizes, rntis, decoder)
    assert [hit[1:4] for hit in alone] == [hits[-1][1:4]]


def test_a_sniffer_reads_the_rnti_and_has_false_alarms():
    rng = np.random.default_rng(0)
    rntis = rng.integers(0, 2**16, 10).tolist()
    llr = np.concatenate([noisy(nr.dci(40, 216, rnti), 1, 9, rnti)[1] for rnti in rntis])
    assert [hit.rnti for hit in nr.blind_decode([llr], 40)] == rntis
    alarms = nr.blind_decode([rng.standard_normal((20_000, 108), np.float32)], 40, decoder=pde.SC())
    assert naive.agrees(pde.SimulationResult(40, 20_000, len(alarms)), 2**-8)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: nr.uci(11, 100), "not a polar code.*6.3.1.3.2"),
        (lambda: nr.uci(1707, 4000), "5.2.1"),
        (lambda: nr.uci(12, 20), "5.3.1"),
        (lambda: nr.uci(1013, 1035), "5.3.1"),
        (lambda: nr.uci(359, 8193), "5.4.1.3"),
        (lambda: nr.uci(360, 16386), "5.4.1.3"),
        (lambda: nr.dci(141, 432), "5.3.1.1"),
        (lambda: nr.dci(5, 35), "5.3.1"),
        (lambda: nr.dci(40, 1729), "7.3.4"),
        (lambda: nr.dci(40, 108, 2**16), "7.3.2"),
        (lambda: nr.ControlCode("uci", 40, 108, 1), "only DCI"),
        (lambda: nr.ControlCode("bch", 24, 864), "7.1.1"),
        (lambda: nr.bch_block([0] * 32, sfn=0, half_frame=0, cell_id=0), "24"),
        (lambda: nr.bch_block([2] * 24, sfn=0, half_frame=0, cell_id=0), "binary"),
        (lambda: nr.bch_block([0] * 24, sfn=0, half_frame=0, cell_id=0, ssb_index=8), "ssb_index"),
        (lambda: nr.bch_block([0] * 24, sfn=[0, 1], half_frame=0, cell_id=0), "broadcast"),
        (lambda: nr.read_bch_block([0] * 32, cell_id=1008), "cell_id"),
        (lambda: nr.read_bch_block([0] * 32, cell_id=0, l_max=16), "4, 8 or 64"),
        (lambda: nr.blind_decode([np.ones((2, 108)), np.ones((3, 108))], 40, 1), "same slots"),
        (lambda: nr.blind_decode([np.full(108, np.nan, np.float32)], 40, 1), "NaN"),
        (lambda: nr.blind_decode([np.ones(108)], 40, []), "None accepts any"),
        (lambda: nr.blind_decode([np.ones(108)], 141, 1), "5.3.1.1"),
        (lambda: pde.decode(CODES[0], np.ones(230), pde.SCAN()), "dynamic frozen bits"),
        (lambda: pde.decode(CODES[2], np.ones(1089), pde.SCL(early_stop=True)), "interleaved CRC"),
        (lambda: pde.soft_decode(nr.bch(), np.ones(864), pde.SCL(early_stop=True)), "no soft outputs"),
        (lambda: pde.SCL(1, early_stop=True), "more than one path"),
        (lambda: pde.simulate_false_alarms(pde.PolarCode([0], 4)), "no CRC"),
        (lambda: pde.export_code(CODES[3], "never.mpec"), "RNTI"),
        (lambda: pde.export_code(CODES[2], "never.txt"), "one code block"),
    ],
)
@pytest.mark.filterwarnings("ignore:a constraint file leaves out")
def test_what_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_candidates_of_two_types_keep_their_scales():
    decoder, u = pde.SCL(8, quantization=pde.FixedPoint(6, 2)), np.random.default_rng(0).integers(0, 2, (300, 40))
    llr = pde.AWGN(2.5).transmit(nr.dci(40, 108, 7).encode(u), seed=0)
    hits = nr.blind_decode([np.rint(4 * llr).clip(-31, 31).astype("i1"), llr], 40, 7, decoder)
    integers, floats = ([hit for hit in hits if hit.candidate == number] for number in (0, 1))
    assert [hit.slot for hit in integers] == [hit.slot for hit in floats] and 250 < len(floats) < 300
    assert integers[0].metric == pytest.approx(floats[0].metric, abs=2)


@pytest.mark.parametrize("decoder", [pde.SC(), pde.SCL(4), pde.SC(quantization=pde.FixedPoint(6))], ids=repr)
def test_any_set_of_rntis_is_the_hits_of_all_within_it(decoder):
    rng = np.random.default_rng(0)
    rntis, u = rng.integers(0, 2**16, 200), rng.integers(0, 2, (200, 30))
    llr = np.float32([8 * nr.dci(30, 108, rnti).encode(own) - 4 for rnti, own in zip(rntis, u, strict=True)])
    for accepted in (range(2**16), range(1, 2**16, 3), set(rntis[::2].tolist())):
        expected = [(slot, rnti) for slot, rnti in enumerate(rntis.tolist()) if rnti in accepted]
        hits = nr.blind_decode([llr], 30, accepted, decoder)
        assert [(hit.slot, hit.rnti) for hit in hits if hit.metric > 60] == expected
        assert all(hit.rnti in accepted for hit in hits)


@pytest.mark.parametrize("n", [864, 1728])
def test_the_metric_tells_the_aggregation_level(n):
    bits = np.random.default_rng(0).integers(0, 2, (20, 1728))
    bits[:, :n] = nr.dci(40, n, 0x4601).encode(bits[:, :40])
    llr = pde.AWGN(-3).transmit(bits, seed=0)
    hits = nr.blind_decode([llr[:, :864], llr], 40, [0x4601, 5])
    assert len(hits) > 35 and all(len(hit) == 5 for hit in hits)
    best = [max((hit for hit in hits if hit.slot == slot), key=lambda hit: hit.metric) for slot in range(20)]
    assert {hit.candidate for hit in best} == {n // 1728}
    expected = np.log(2 / (1 + np.exp(llr * (1 - 2 * bits))))[:, :n].sum(axis=1)
    assert [pickle.loads(pickle.dumps(hit))._replace(slot=0).metric for hit in best] == pytest.approx(expected, 1e-4)


def test_a_second_search_builds_and_allocates_nothing(monkeypatch):
    candidates = [np.zeros(108 << level, np.float32) for level in range(5)]
    nr.blind_decode(candidates, range(20, 30), 1, decoder := pde.SCL(8, "minsum", True), threads=1)
    monkeypatch.setattr(planning, "_plan", None)
    monkeypatch.setattr(workspace, "allocate", None)
    assert nr.blind_decode(candidates, range(20, 30), 1, decoder, threads=1) == []
