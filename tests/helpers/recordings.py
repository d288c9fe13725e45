"""Recordings with bursts at known positions in noise."""

from helpers.signals import noise


def placed(rng, count, bursts, decibels=10):
    y = noise(rng, count, decibels)
    for start, x in bursts.items():
        y[start : start + len(x)] += x
    return y
