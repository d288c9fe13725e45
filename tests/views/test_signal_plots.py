"""The plot of an identified signal."""

import numpy as np
from helpers.reference import chu
from helpers.signals import noise, noisy, offset

import cazac_algebra as cz


def test_the_picture_peaks_at_the_root_and_the_shift(rng):
    figure = cz.plot_correlation(noisy(offset(np.roll(chu(63, 25), -40), 0.4), rng, 10))
    heights = figure.axes[0].images[0].get_array()
    assert np.unravel_index(heights.argmax(), heights.shape) == (25, 40) and 0.9 < heights.max() <= 1
    assert "no root" in cz.plot_correlation(noise(rng, 63)).get_suptitle()
