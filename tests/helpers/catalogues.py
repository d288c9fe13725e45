"""The shipped catalogue, and tools that read or damage the files of another."""

import json

import numpy as np
import pytest

import cazac_algebra as cz
from cazac_algebra.exploration.checkpoint import load_checkpoint
from cazac_algebra.families.structure.two_valued import TwoValued
from helpers.reference import write_rows

SHIPPED = cz.Catalogue()


def labels_in(checkpoint):
    return set(load_checkpoint(checkpoint).labels.astype(str))


def edit(path, change):
    header, *entries = map(json.loads, path.read_text().splitlines())
    change(entries)
    write_rows(path, map(json.dumps, [header | {"entries": len(entries)}, *entries]))


def _two_valued_sequence(record):
    """Return the sequence that a two-valued structure record describes, rotated to start with 1."""
    k = np.arange(record["n"])
    x = TwoValued(np.isin(k, record["difference_set"]), record["modulation"]).sequence()
    return x / x[0]


def assert_same_values(new, old, location="the value"):
    """Assert that two JSON-like values are equal, but for what the last bit of a float can change.

    That is their floats' last digits, and which of its three two-valued forms describes a sequence of length 3.
    """
    if isinstance(old, dict) and (old.get("kind"), old.get("n")) == ("two-valued", 3):
        assert new.keys() == old.keys() and (new["kind"], new["n"]) == ("two-valued", 3), location
        assert _two_valued_sequence(new) == pytest.approx(_two_valued_sequence(old), rel=0, abs=1e-14), location
    elif isinstance(old, dict):
        assert new.keys() == old.keys(), location
        for key in old:
            assert_same_values(new[key], old[key], f"{location}, {key}")
    elif isinstance(old, list | tuple):
        assert len(new) == len(old), location
        for index, pair in enumerate(zip(new, old, strict=True)):
            assert_same_values(*pair, f"{location}[{index}]")
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=0, abs=2e-12), location  # a key has 12 decimals
    else:
        assert new == old, location


def assert_same_entry(new, old):
    """Assert that a computed entry is a stored one. Processors differ in the last bits of its floats."""
    assert_same_values(vars(new), vars(old), old.label)
