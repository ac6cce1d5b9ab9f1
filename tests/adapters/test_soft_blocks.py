import naive
import numpy as np
import pytest
from hosts import installed_host

import sionna_polarde as pde

POLAR = pde.construct_polar(20, 60, pde.AWGN(2), crc="CRC6")
CONCATENATED = pde.construct_concatenated(30, 64, pde.AWGN(2), column_length=8)
AT_CODEWORD = {"hard_out": False, "return_infobits": False}


@pytest.mark.parametrize(
    "code", [POLAR, CONCATENATED, pytest.param(pde.construct_pac(20, 64), marks=pytest.mark.slow)], ids=repr
)
@pytest.mark.parametrize("mode", ["eager", installed_host().modes[-1]])
def test_logits_are_those_of_soft_decode(host, code, mode):
    logits = naive.noisy_logits(code, 30, 1.0)[1].reshape(5, 6, -1)
    for return_infobits in (False, True):
        options = {"list_size": 4, "return_infobits": return_infobits}
        found = host.run(host.pair(code, hard_out=False, **options)[1], logits, mode=mode)
        np.testing.assert_array_equal(found, pde.soft_decode(code, logits, **options))
    without_list = {"list_size": 1} if code.dynamic else {"method": "scan", "num_iter": 1}
    found = host.run(host.pair(code, **AT_CODEWORD)[1], logits, mode=mode)
    np.testing.assert_array_equal(found, pde.soft_decode(code, logits, **without_list))


@pytest.mark.parametrize("mode", installed_host().modes)
def test_hard_code_bits_are_the_decided_word(host, mode):
    logits = naive.noisy_logits(POLAR, 30, 1.2)[1]
    decoder = host.pair(POLAR, list_size=4, return_infobits=False, return_crc_status=True, return_state=True)[1]
    words, status, state = host.run(decoder, logits, mode=mode)
    bits, holds = pde.decode(POLAR, logits, list_size=4, return_crc_status=True)
    np.testing.assert_array_equal(words, POLAR.encode(bits))
    np.testing.assert_array_equal(status, holds)
    assert state.shape == (30, 0)


@pytest.mark.parametrize(("dec_type", "method"), [("SCL", "list"), ("SCAN", "scan"), ("BP", "bp")])
def test_5g_decoder(host, dec_type, method):
    encoder = host.ours.Polar5GEncoder(40, 150)
    u, logits = naive.noisy_logits(encoder.code, 200, 1.1)
    options = {} if method == "list" else {"num_iter": 20}
    found = host.run(host.ours.Polar5GDecoder(encoder, dec_type, **AT_CODEWORD), logits)
    np.testing.assert_array_equal(found, pde.soft_decode(encoder.code, logits, method, **options))
    bits, status = host.run(host.ours.Polar5GDecoder(encoder, dec_type, return_crc_status=True), logits)
    assert 0 < status.mean() < 1 and (status == (bits == u).all(axis=1)).mean() > 0.9


def test_logits_keep_a_crc_that_is_given_in_sionnas_way(host):
    plain = pde.PolarCode(pde.construct_polar(26, 64, pde.AWGN(2)).frozen_pos, 64)
    checked = pde.PolarCode(plain.frozen_pos, 64, crc="CRC6")
    logits = naive.noisy_logits(checked, 30, 1.0)[1]
    found = host.run(host.ours.PolarSCLDecoder(plain.frozen_pos, 64, 8, "CRC6", hard_out=False), logits)
    assert found.shape == (30, 26)
    np.testing.assert_array_equal(found[:, :20], pde.soft_decode(checked, logits, return_infobits=True))


@pytest.mark.parametrize("mode", installed_host().modes)
def test_a_receiver_for_the_ldpc_decoder_needs_only_other_constructors(host, mode):
    def receiver(soft, last):
        def receive(llr):
            state = None
            for _ in range(2):
                posterior, state = soft(llr, msg_v2c=state, num_iter=2) if host.major else soft((llr, state))
                llr = llr + 0.1 * (posterior - llr)
            return (last(llr, msg_v2c=state) if host.major else last((llr, state)))[0]

        return receive

    ldpc, keeps_state = host.sionna("fec.ldpc"), {"return_state" if host.major else "stateful": True}
    theirs = ldpc.LDPC5GEncoder(30, 64)
    soft, last = (ldpc.LDPC5GDecoder(theirs, **keeps_state, **options) for options in (AT_CODEWORD, {}))
    assert not host.run(receiver(soft, last), np.full((3, 64), -4, np.float32)).any()

    soft = host.ours.PolarSCANDecoder(CONCATENATED, num_iter=7 if host.major else 2, return_state=True, **AT_CODEWORD)
    last = host.ours.ConcatenatedPolarDecoder(CONCATENATED, list_size=4, return_state=True)
    llr = logits = naive.noisy_logits(CONCATENATED, 50, 1.0)[1]
    for _ in range(2):
        llr = llr + 0.1 * (pde.soft_decode(CONCATENATED, llr, "scan", num_iter=2) - llr)
    found = host.run(receiver(soft, last), logits, mode=mode)
    np.testing.assert_array_equal(found, pde.decode(CONCATENATED, llr, list_size=4))


@pytest.mark.parametrize(
    ("options", "advice"),
    [({"return_crc_status": True}, "only for a list"), ({"quantization": pde.FixedPoint(6, 1)}, "hard_out=True")],
)
def test_logits_that_do_not_exist(host, options, advice):
    with pytest.raises(ValueError, match=advice):
        host.pair(POLAR, hard_out=False, **options)
