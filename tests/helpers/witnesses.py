"""Checking that a verdict's witness takes its row to the representative."""

import numpy as np

from helpers.reference import applied


def lands(row, x):
    return np.abs(applied(row["witness"], x) - np.exp(1j * np.array(row["representative"]))).max() <= row["distance"]
