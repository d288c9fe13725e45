"""Parsing and comparing the sequences that a command prints."""

import numpy as np


def printed_rows(text):
    return [[complex(cell) for cell in line.split(",")] for line in text.splitlines()]


def assert_rows(found, expected):
    assert list(map(len, found)) == list(map(len, expected))
    assert all(np.allclose(a, b, atol=1e-12) for a, b in zip(found, expected, strict=True))
