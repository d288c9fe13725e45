"""Rebuilding a sequence from the record of its structure."""

import json

import numpy as np
import pytest
from helpers.constructions import (
    COLUMNS,
    FORMULAS,
    INTERLEAVED,
    WEIGHTS,
    assert_rotation,
    part,
)
from helpers.reference import chu

import cazac_algebra as cz

TWO_VALUED = {"kind": "two-valued", "n": 7, "difference_set": [0, 1, 2, 4], "modulation": 0}
RECORDS = [
    (INTERLEAVED, FORMULAS["interleaved"][1]),
    (
        {"kind": "interleaved", "n": 9, "parts": [part([1])] * 3, "residues": [1, 0, 2], "weights": WEIGHTS},
        FORMULAS["heimiller"][1],
    ),
    (
        {"kind": "product", "n": 28, "parts": [part(chu(4, 1)), {"n": 7, "structure": TWO_VALUED}]},
        FORMULAS["product"][1],
    ),
    (TWO_VALUED | {"modulation": 3}, FORMULAS["golomb"][1]),
    ({"kind": "cyclotomic", "n": 7, "index": 2, **FORMULAS["cyclotomic"][0]}, FORMULAS["cyclotomic"][1]),
]


@pytest.mark.parametrize(("record", "expected"), RECORDS)
def test_a_structure_rebuilds_its_sequence(record, expected):
    record = json.loads(json.dumps(record))
    for x in cz.construct(record), cz.construct(record, len(expected)), cz.construct(**record):
        assert_rotation(x, expected)


def test_a_construction_and_a_labelled_part_rebuild():
    assert_rotation(cz.construct({"family": "zadoff-chu", "root": 3}, 10), chu(10, 3))
    x = cz.construct({"kind": "product", "n": 14, "parts": [{"label": "7.0.c"}, part([1, 1j])]})
    assert_rotation(x, np.tile(cz.Catalogue()["7.0.c"].sequence, 2) * np.tile([1, 1j], 7))


@pytest.mark.parametrize("record", [record for record, _ in RECORDS])
def test_a_damaged_structure_is_refused(record):
    for key in record:
        for damage in None, "x", [], [[1]], [None], {}, {"n": 3}, 1.5, float("nan"):
            with pytest.raises(cz.InputError):
                cz.construct(record | {key: damage})
    with pytest.raises(cz.InputError, match="has length"):
        cz.construct(record, record["n"] + 1)


@pytest.mark.parametrize(
    "damage",
    [{"n": 4}, {"n": "5"}, {"phases": [0] * 5}, {"phases": []}, {"phases": "0"}, {"phases": None}]
    + [{"phases": None, key: value} for key in ("label", "structure") for value in ("5.0.zz", 5, "1, 1j", TWO_VALUED)],
)
def test_a_damaged_part_is_refused(damage):
    with pytest.raises(cz.InputError, match="part 2"):
        cz.construct(INTERLEAVED | {"parts": [part(COLUMNS[0]), part(COLUMNS[1]) | damage, part(COLUMNS[2])]})


def test_a_structure_cannot_contain_itself():
    record = {"kind": "product", "n": 6}
    record["parts"] = [{"structure": record}]
    with pytest.raises(cz.InputError, match="too great"):
        cz.construct(record)
