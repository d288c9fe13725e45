"""The command `convert`."""

import json
from pathlib import Path

import numpy as np
import pytest
from helpers.printed_rows import assert_rows, printed_rows
from helpers.reference import write_rows


def entries(record):
    return np.array(record["real"]) + 1j * np.array(record["imag"])


ROWS = [[1, 1j, -1, 1j], [1, -1j], [1, 1, 1, -1], [1j, -1]]


@pytest.fixture
def two_files(tmp_path):
    """ROWS in degrees. The first file has names, and mixes lengths."""
    write_rows(tmp_path / "b.csv", ["one,0,90,180,90", "two,0,270", "three,0,0,0,180"])
    write_rows(tmp_path / "a.csv", ["90,180"])
    return "b.csv", "a.csv", "--unit", "degrees"


def test_convert_prints_several_files_in_order(cazac, two_files):
    result = cazac("convert", *two_files)
    assert result.status == 0
    assert_rows(printed_rows(result.out), ROWS)


def test_convert_to_json(cazac, two_files):
    records = cazac("convert", *two_files, "--json").json["sequences"]
    assert_rows(list(map(entries, records)), ROWS)
    assert [(r["n"], r.get("name")) for r in records] == [(4, "one"), (2, "two"), (4, "three"), (2, None)]
    assert records[3]["phases"] == pytest.approx([0, np.pi / 2])


def test_convert_to_a_file_keeps_names(cazac, two_files):
    assert cazac("convert", *two_files, "-o", "x.json", "--json").json["output"] == "x.json"
    records = json.loads(Path("x.json").read_text())["sequences"]
    assert_rows(list(map(entries, records)), ROWS)
    assert [record["name"] for record in records] == ["one", "two", "three", "unnamed"]
    assert cazac("convert", "a.csv", "a.csv", "--unit", "degrees", "-o", "x.npy").out == ""
    assert_rows(np.load("x.npy"), [ROWS[3], ROWS[3]])
