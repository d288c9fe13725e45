"""The simplest transform between two equivalent sequences."""

import numpy as np
import pytest
from helpers.reference import chu
from helpers.signals import bjorck, frank

import cazac_algebra as cz


@pytest.mark.parametrize(
    ("x", "transform", "words"),
    [
        (chu(839, 129), cz.Transform(839, translation=26), "a cyclic shift by 26"),
        (chu(16, 3), cz.Transform(16), "no change"),
        (frank(4), cz.Transform(16, modulation=1), "modulation by 1"),
        (bjorck(13), cz.Transform(13, translation=4, modulation=2), "a cyclic shift by 4, then modulation by 2"),
        (chu(11, 2), cz.Transform(11, conjugate=True), "conjugation"),
        (bjorck(11), cz.Transform(11, decimation=10, rotation=np.pi / 2), "reversal, then a rotation by 90°"),
    ],
)
def test_equivalent_gives_the_simplest_witness(x, transform, words):
    y = transform(x)
    found = cz.equivalent(x, y)
    assert str(found.witness) == str(transform) and found.reason.startswith(f"{words} (")
    assert np.abs(found.witness(x) - y).max() < 1e-9
