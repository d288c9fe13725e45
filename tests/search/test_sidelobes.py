"""The image of a sequence with the best lobe ratio."""

import pytest
from helpers.reference import literal_images, literal_lobe_ratio

import cazac_algebra as cz
from cazac_algebra.search.sidelobes import peak_sidelobes
from cazac_algebra.waveforms.optimisers import best_image_or_dual


@pytest.mark.parametrize("n", [2, 6, 9, 13])
def test_the_scan_finds_the_best_image(n):
    x = cz.generate(n, 3).sequences
    ratios = [max(map(literal_lobe_ratio, literal_images(row)[::n])) for row in [*x, *cz.dft(x)]]
    assert cz.lobe_ratio(peak_sidelobes(x)[0]) == pytest.approx(ratios[:3], abs=1e-6)
    assert literal_lobe_ratio(best_image_or_dual(x)) == pytest.approx(max(ratios), abs=1e-6)
