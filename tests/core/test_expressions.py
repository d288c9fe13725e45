"""Parsing numbers in every spelling."""

import pytest

from cazac_algebra.core.inputs.expressions import parse_number

pytestmark = pytest.mark.filterwarnings("ignore:.*skipped")


def test_numbers_in_every_spelling(rng):
    for z in (rng.normal(size=300) + 1j * rng.normal(size=300)) * 10.0 ** rng.integers(-8, 8, 300):
        a, b = float(z.real), float(z.imag)
        for text in (
            repr(complex(z)),
            f"{a!r}{b:+}i",
            f"{a} + {b}*im",
            f"({a},{b})",
            f"{a} + ({b}) I".replace("e", "*^"),
        ):
            assert parse_number(text) == pytest.approx(z, rel=1e-15)
