"""The command `construct`."""

import json
from pathlib import Path

import numpy as np
import pytest
from helpers.constructions import BJORCK_7, FORMULAS, INTERLEAVED, assert_rotation, by_columns, e, flatness
from helpers.printed_rows import assert_rows, printed_rows
from helpers.reference import chu

import cazac_algebra as cz
from cazac_algebra.families import constructions, registry
from cazac_algebra.families.construction import Construction


def test_set_gives_parameters(cazac):
    k = np.arange(8)
    expected = np.exp(-3j * np.pi * k * (k + 2) / 8) * np.exp(2j * np.pi * 0.1 * (k % 2))
    result = cazac("construct", "popovic", 8, "--set", "root=3", "--set", "weights=0,0.1", "--shift", 1)
    assert_rows(printed_rows(result.out), [expected])


def test_a_new_construction_needs_no_new_flag(cazac, monkeypatch):
    given = []

    def build(n, order=0, angle=0, taps=()):
        given.extend([order, angle, taps])
        return chu(n)

    monkeypatch.setattr(registry, "constructions", lambda: [Construction("new", "New", build, lambda n: [])])
    assert cazac("construct", "new", 5, "--set", "order=-2", "--set", "angle=1e-1", "--set", "taps=3,").status == 0
    assert repr(given) == "[-2, 0.1, [3]]"


@pytest.mark.parametrize("setting", ["root", "root=", "=3", "root=x", "root=1.5", "root=1,2", "n=9", "shift=2", "a=1"])
def test_a_bad_setting_is_refused(setting, cazac):
    result = cazac("construct", "zadoff-chu", 7, "--shift", 1, "--set", setting)
    assert (result.status, result.out, len(result.err.splitlines())) == (2, "", 1)


def test_the_help_names_every_construction_file(cazac):
    text = "".join(cazac("construct", "--help").out.split())
    for name in constructions.module_names():
        assert registry.construction_named(name).name in text


def entries(result):
    assert result.status == 0, result.err
    return np.array(result.json["real"]) + 1j * np.array(result.json["imag"])


def test_parts_come_from_labels_and_files(cazac):
    cz.write("part.csv", BJORCK_7)
    flags = ["--part", "7.0.a", "--part", "7.0.c", "--part", "part.csv", "--residues", "2,0,4", "--json"]
    columns = [cz.Catalogue()["7.0.a"].sequence, cz.Catalogue()["7.0.c"].sequence, BJORCK_7]
    expected = by_columns(63, 3, lambda k, c: columns[c][k % 7] * e([2, 0, 4][c] * k / 21))
    assert_rotation(entries(cazac("construct", "interleaved", 63, *flags)), expected)
    assert_rotation(entries(cazac("construct", "golomb", 7, "--difference-set", "0,1,2,4", "--json")), BJORCK_7)
    assert flatness(entries(cazac("construct", "golomb", 31, "--difference-set", "hall", "--json"))) < 1e-12


def test_the_command_rebuilds_a_row_or_a_bare_record(cazac):
    cz.write("rows.csv", [BJORCK_7, chu(29, 3)])
    Path("result.json").write_text(cazac("classify", "rows.csv", "--json").out)
    Path("bare.json").write_text(json.dumps(INTERLEAVED))
    Path("empty.json").write_text(json.dumps({"sequences": [{"n": 7, "structure": None}]}))
    rebuild = ("construct", "structure")
    assert_rotation(entries(cazac(*rebuild, 29, "--from", "result.json", "--row", 2, "--json")), chu(29, 3))
    assert_rotation(entries(cazac(*rebuild, 45, "--from", "bare.json", "--json")), FORMULAS["interleaved"][1])
    for arguments in (
        (*rebuild, 7),
        (*rebuild, 29, "--from", "result.json"),
        (*rebuild, 7, "--from", "result.json", "--row", 3),
        (*rebuild, 7, "--from", "empty.json"),
        (*rebuild, 7, "--from", "rows.csv"),
        (*rebuild, 45, "--from", "bare.json", "--root", 2),
        ("construct", "p4", 45, "--from", "bare.json"),
    ):
        result = cazac(*arguments)
        assert (result.status, result.out, len(result.err.splitlines())) == (2, "", 1), arguments
