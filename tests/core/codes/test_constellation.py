import pickle

import numpy as np
import pytest

import sionna_polarde as pde


def test_16_qam_is_that_of_ts_38_211():
    bits = np.arange(16)[:, None] >> np.arange(4)[::-1] & 1
    a, b, c, d = 1 - 2 * bits.T
    expected = (a * (2 - c) + 1j * b * (2 - d)) / np.sqrt(10)
    np.testing.assert_allclose(pde.Constellation.qam(4).points, expected)
    np.testing.assert_allclose(pde.Constellation.qam(4).modulate(bits.reshape(2, 32)), expected.reshape(2, 8), 1e-6)


@pytest.mark.parametrize("bits", [1, 2, 3, 6])
def test_neighbours_of_psk_differ_in_one_bit(bits):
    points = pde.Constellation.psk(bits).points
    labels = np.argsort(np.angle(points))
    np.testing.assert_allclose(np.diff(np.angle(points[labels])), 2 * np.pi / 2**bits)
    assert {int(change).bit_count() for change in labels ^ np.roll(labels, 1)} == {1}


def test_it_is_a_value():
    own = pde.Constellation(points := np.array([1, -1, 2j, -0.0]))
    points[0] = 5
    assert {own, pickle.loads(pickle.dumps(own)), pde.Constellation([1, -1, 2j, 0])} == {own}
    assert own != pde.Constellation.qam(2) == pde.QAM(2, 3).constellation and not own.points.flags.writeable


@pytest.mark.parametrize(
    ("points", "cause"), [([1, 2, 3], "2, 4, 8"), ([1, 1], "equal"), ([1, np.nan], "finite"), ("ab", "complex")]
)
def test_bad_points_are_named(points, cause):
    with pytest.raises(ValueError, match=cause):
        pde.Constellation(points)


def test_a_channel_at_another_snr():
    for make in (pde.AWGN, pde.Rayleigh, lambda db: pde.QAM(4, db, True)):
        assert make(1).at(5) == make(5) != make(1)
    with pytest.raises(TypeError, match="has no SNR"):
        pde.BSC(0.1).at(3)
