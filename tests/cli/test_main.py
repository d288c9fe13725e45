"""The program as a whole: what it imports, standard input, and exit statuses."""

import json
import subprocess
import sys

import pytest
from helpers.paths import ROOT
from helpers.reference import write_rows

from cazac_algebra.paper import printed


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["--help"], "numpy rich"),
        (["catalogue", "show", "23.0.b"], "numpy"),
        (["classify", str(ROOT / "examples" / "finds.csv")], "numba sympy matplotlib"),
    ],
)
def test_a_look_up_loads_no_heavy_library(arguments, absent):
    command = [sys.executable, "-X", "importtime", "-m", "cazac_algebra", *arguments]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "typer" in loaded and not loaded & set(absent.split())


def test_standard_input(spawn):
    process = spawn("classify", "-", "--json", stdin=subprocess.PIPE)
    assert json.loads(process.communicate(printed.APPENDIX[0][1])[0])["sequences"][0]["label"] == "8.0.a"


def test_equivalent_exit_statuses(cazac, tmp_path):
    for name, index in ("a", 0), ("b", 1), ("c", 29):
        write_rows(tmp_path / name, [printed.APPENDIX[index][1]])
    yes, no = cazac("equivalent", "a", "b", "--json"), cazac("equivalent", "a", "c", "--json")
    assert (yes.status, yes.json["equivalent"], no.status, no.json["witness"]) == (0, True, 1, None)
    assert "expected one sequence" in cazac("equivalent", "a", ROOT / "examples" / "finds.csv").err
