import math
import pickle

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sionna_polarde as pde
from sionna_polarde._evaluation.weights import distance, light_words
from sionna_polarde._support.machine import clock

KINDS = [
    (pde.construct_polar, {}),
    (pde.construct_polar, {"crc": "CRC6"}),
    (pde.construct_polar, {"crc": "CRC6", "systematic": True}),
    (pde.construct_polar, {"kernel": ["100", "110", "101"]}),
    (pde.construct_polar, {"kernel": naive.NO_FORMULA}),
    (pde.construct_concatenated, {"column_length": 4}),
    (pde.construct_concatenated, {"column_length": 16, "crc": "CRC6"}),
]


def by_brute_force(code):
    weights = code.encode(naive.all_words(code.k)[1:].astype(np.uint8)).sum(axis=1)
    return weights.min(), (weights == weights.min()).sum()


def by_search(code):
    """Short codes would otherwise take a shortcut."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(distance, "_LARGEST_LISTED", 0)
        patch.setattr(distance, "_is_decreasing", lambda code: False)
        patch.setattr(distance, "_STEPS", 1000)
        return pde.minimum_distance(code)


@settings(max_examples=150)
@given(
    st.integers(18, 70),
    st.integers(1, 11),
    st.booleans(),
    st.sampled_from(["shorten", "puncture"]),
    st.sampled_from(KINDS),
)
def test_against_brute_force(n, k, is_dynamic, rate_matching, kind):
    code = kind[0](k, n, pde.BEC(0.5), rate_matching=rate_matching, **kind[1])
    code = naive.with_dynamic_bits(code, n) if is_dynamic and not code.systematic else code
    assert pde.minimum_distance(code) == by_search(code) == by_brute_force(code)


@given(st.sets(st.integers(0, 15), max_size=15), st.booleans())
@pytest.mark.filterwarnings("ignore:.*the channel cannot reach")
def test_any_frozen_set_also_with_hidden_bits(frozen, is_punctured):
    code = (
        pde.PolarCode(frozen | {9}, 15, punctured=[3])
        if is_punctured and len(frozen) < 15
        else pde.PolarCode(frozen, 16)
    )
    assert pde.minimum_distance(code) == by_search(code) == by_brute_force(code)


@pytest.mark.parametrize(
    "code",
    [
        pde.construct_5g(12, 40),
        pde.construct_5g(12, 70),
        pde.PolarCode(range(0, 32, 2), 32, crc="CRC6", interleaver=np.random.default_rng(0).permutation(16)),
    ],
    ids=repr,
)
def test_interleavers_and_repetition(code):
    assert pde.minimum_distance(code) == by_search(code) == by_brute_force(code)


def test_published_counts():
    """RM(3,7) by the classical formula; the PAC code by Zunker's PTPC enumerator."""
    pac = pde.construct_pac(64, 128)
    reed_muller = pde.PolarCode(pac.frozen_pos, 128)
    assert pde.minimum_distance(reed_muller) == by_search(reed_muller) == (16, 94_488)
    assert pde.minimum_distance(pac) == (16, 3120)


def test_the_formula_agrees_with_the_search_on_a_long_code():
    code = pde.construct_polar(512, 1024, pde.AWGN(2.5))
    assert pde.minimum_distance(code) == by_search(code)


def test_a_bound_is_never_passed_off_as_exact():
    code = pde.construct_pac(512, 1024)
    result = pde.minimum_distance(code, seconds=0)
    assert tuple(result) == (32, None) and not result.exact and "at least" in str(result)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    assert pde.minimum_distance(pde.PolarCode(range(4), 4)) == (math.inf, 0)


def test_a_large_kernel_against_brute_force():
    rows = ["10000000", "11000000", "10100000", "10010000", "11101000", "11010100", "10111010", "11111111"]
    code = pde.PolarCode(np.random.default_rng(0).permutation(64)[:54], 64, kernel=rows)
    assert by_search(code) == by_brute_force(code)


def test_the_clock_is_read_however_many_steps_are_left():
    """Words that differ in their last bits take few steps, but each is built and checked in full."""
    code = pde.PolarCode(np.arange(2**16 - 64), 2**16, crc="CRC24A")
    words = light_words.LightWords(code, 2**16)
    is_complete = False
    with clock.until(0):
        is_complete = words.advance(2**60)
    assert not is_complete and words.count == 0
