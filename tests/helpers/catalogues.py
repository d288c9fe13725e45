"""The shipped catalogue, and tools that read or damage the files of another."""

import json

import pytest

import cazac_algebra as cz
from cazac_algebra.exploration.checkpoint import load_checkpoint
from helpers.reference import write_rows

SHIPPED = cz.Catalogue()


def labels_in(checkpoint):
    return set(load_checkpoint(checkpoint).labels.astype(str))


def edit(path, change):
    header, *entries = map(json.loads, path.read_text().splitlines())
    change(entries)
    write_rows(path, map(json.dumps, [header | {"entries": len(entries)}, *entries]))


def assert_same_values(new, old, location="the value"):
    """Assert that two JSON-like values are equal, but for the last digits of their floats."""
    if isinstance(old, dict):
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
