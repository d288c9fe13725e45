"""Naming the mistake that keeps a sequence from being CAZAC."""

import numpy as np
import pytest
from helpers.reference import chu, from_steps

import cazac_algebra as cz
from cazac_algebra.paper import printed


def zeroed(x, k):
    return np.where(np.arange(len(x)) == k, 0, x)


@pytest.mark.parametrize(
    ("x", "phrases"),
    [
        (chu(64, 5, c=1), ["odd-length formula k(k+1)", "root 5"]),
        (chu(8, 1, c=1), ["odd-length formula k(k+1)"]),
        (chu(63, 25, c=0), ["even-length formula"]),
        (chu(63, 21), ["root 21 shares the factor 21"]),
        (chu(64, 6), ["root 6 shares the factor 2"]),
        (zeroed(chu(63, 25), 31), ["k = 31 is zero", "LTE", "root 25"]),
        (np.delete(chu(63, 29), 31), ["left out", "root 29"]),
        (np.resize(chu(139, 7), 144), ["cyclically extended", "length 139 and root 7"]),
        (chu(149, 7)[:144], ["length 149 and root 7, truncated to 144"]),
        (chu(839, 129)[:600], ["length 839 and root 129, truncated to 600"]),
        (np.tile(cz.construct("bjorck", 13), 3), ["3 periods", "length 13"]),
        (np.tile(chu(31, 3), 2), ["2 periods", "length 31"]),
        (np.r_[chu(139, 7)[-16:], chu(139, 7)], ["cyclic prefix", "drop the first 16"]),
        (np.exp(2j * np.pi * np.rint(np.angle(chu(139, 7)) * 8 / np.pi) / 16), ["16 phase levels", "Zadoff-Chu"]),
        (from_steps(printed.REPRESENTATIVES["C_c"]) * np.exp(0.04j * np.cos(np.arange(8) ** 2)), ["noise", "8.0.c"]),
    ],
)
def test_mistakes_are_named(x, phrases):
    (measured,), (verdict,) = cz.check(x), cz.classify(x).sequences
    assert not measured.cazac and measured.reason == verdict.reason
    assert all(phrase in measured.reason for phrase in phrases), measured.reason


def test_random_phases_get_no_diagnosis(rng):
    reasons = [m.reason for n in (16, 63, 200) for m in cz.check(np.exp(2j * np.pi * rng.random((20, n))))]
    assert all(reason.endswith("digits explain") for reason in reasons)
