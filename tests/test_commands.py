"""What the commands print and write, and how they end."""

import json
import re
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import pytest
import sympy
import typer
from reference import chu, literal_discrepancy, write_complex, write_rows

import cazac_algebra as cz
from cazac_algebra.cli import options
from cazac_algebra.families import constructions, registry
from cazac_algebra.families.construction import Construction
from cazac_algebra.views import documents, terminal


def printed_rows(text):
    return [[complex(cell) for cell in line.split(",")] for line in text.splitlines()]


def entries(record):
    return np.array(record["real"]) + 1j * np.array(record["imag"])


def assert_rows(found, expected):
    assert list(map(len, found)) == list(map(len, expected))
    assert all(np.allclose(a, b, atol=1e-12) for a, b in zip(found, expected, strict=True))


# convert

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


# construct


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

    monkeypatch.setattr(registry, "constructions", lambda: [Construction("new", "New", "", build, lambda n: [])])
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


# catalogue show


@pytest.mark.parametrize(("n", "weights"), [(8, [0, 0.13]), (9, [0, 0.13, 0.41])])
def test_the_t_of_classify_fits_the_template_of_show(n, weights, cazac, tmp_path):
    write_complex(tmp_path / "x.txt", [np.roll(chu(n) * np.exp(2j * np.pi * np.resize(weights, n)), 1)])
    verdict = cazac("classify", "x.txt", "--json").json["sequences"][0]
    said = re.search(r"\bt = \(?([-\d., ]*\d)", cazac("classify", "x.txt").out)[1].split(",")
    names = ["t"] if len(said) == 1 else [f"t{j}" for j in range(1, len(said) + 1)]
    template = re.search("Template, radians +(.*)", cazac("catalogue", "show", verdict["label"]).out)[1]
    formulas = re.sub(r"(\d)([πt])", r"\1*\2", template).replace("π", "pi").split(",")
    phases = [float(sympy.sympify(text).subs(dict(zip(names, map(float, said), strict=True)))) for text in formulas]
    assert np.allclose(np.exp(1j * np.array(phases)), np.exp(1j * np.array(verdict["representative"])), atol=1e-3)


# exact


@pytest.mark.parametrize("label", ["3.0.a", "4.1.a", "7.0.b", pytest.param("8.0.c", marks=pytest.mark.slow)])
def test_every_line_of_latex_is_a_comment_or_an_equation(label, cazac):
    result = cazac("exact", label, "--latex")
    equations = [line for line in result.out.splitlines() if not line.startswith("%")]
    assert result.status == 0 and len(equations) >= int(label[0])
    for line in equations:
        assert re.fullmatch(r"\\\[ \S+ = [^=%$#&]+ \\\]", line) and line.isascii()
        assert line.count("{") == line.count("}") and line.count(r"\left") == line.count(r"\right")
        assert not re.search(r"(?<![\\{a-z])[a-z]{2}", line), "a word outside a command"


def test_the_latex_of_a_cube_root_of_unity(cazac):
    """The class is (1, 1, ω), with ω = exp(2πi/3) and ω² + ω + 1 = 0."""
    assert cazac("exact", "3.0.a", "--latex").out.splitlines()[-2:] == [
        r"\[ x(2) = e^{\frac{2 i \pi}{3}} \]",
        r"\[ p_{2}(x) = x^{2} + x + 1 \]",
    ]


# Statuses, values and progress


@pytest.mark.parametrize(("no", "undecided", "status"), [(0, 0, 0), (1, 0, 1), (0, 1, 3), (1, 1, 1)])
def test_a_no_wins_over_an_undecided(no, undecided, status):
    with pytest.raises(typer.Exit) as stop:
        options.finish(False, dict, lambda: None, bool(no), bool(undecided))
    assert stop.value.exit_code == status


def test_check_fails_for_one_bad_row_and_measures_it(cazac, tmp_path):
    write_complex(tmp_path / "x.txt", [chu(7), np.ones(4) + 0j])
    result = cazac("check", "x.txt", "--json")
    good, bad = result.json["sequences"]
    assert (result.status, good["cazac"], bad["cazac"], bad["row"]) == (1, True, False, 2)
    assert [bad["amplitude_error"], bad["correlation_error"]] == pytest.approx([0, 4])
    assert bad["rho_db"] == pytest.approx(20 * np.log10(4 / 3))


def test_a_share_counts_every_row(cazac, tmp_path):
    write_complex(tmp_path / "x.txt", [chu(7), chu(5), chu(7), np.ones(4) + 0j])
    document = cazac("classify", "x.txt", "--json").json
    assert [(found["n"], found["share"]) for found in document["classes"]] == [(5, 0.25), (7, 0.5)]
    assert [verdict["class"] for verdict in document["sequences"]] == [1, 0, 1, None]


def test_a_shipped_radar_sequence(cazac):
    document = cazac("radar", 23, "--shipped", "--json", "-o", "x.npy").json
    assert [document["rho_db"], document["bound_db"]] == pytest.approx([26.005, 20 * np.log10(23)], abs=1e-3)
    assert_rows(np.load("x.npy"), [np.exp(1j * np.array(document["phases"]))])
    assert literal_discrepancy(np.load("x.npy")[0]) < 1e-12
    assert cazac("radar", 51, "--shipped").status == 2


def test_solve_is_undecided_when_it_finds_nothing(cazac):
    assert cazac("solve", "0, 0, 0, 0, t", "--starts", 20).status == 3
    found = cazac("solve", "0, t, t", "--unit", "degrees", "--starts", 20, "--json")
    assert (found.status, [float(point["values"]["t"]) for point in found.json["points"]]) == (0, [-120, 120])


def test_a_file_wins_over_a_label_of_its_name(cazac, tmp_path):
    assert cazac("certify", "4.1.a").status == 0
    write_complex(tmp_path / "4.1.a", [np.ones(4) + 0j])
    assert cazac("certify", "4.1.a").status == 1


def test_a_field_added_to_a_result_stays_out_of_json():
    found = cz.radar(2, rounds=0)

    @dataclass(frozen=True)
    class Wider(type(found)):
        added: int = 0

    wider = Wider(*(getattr(found, field.name) for field in fields(found)))
    assert documents.radar(wider) == documents.radar(found)


@pytest.mark.parametrize(
    ("command", "task"),
    [
        ("solve 0,t,t --starts 20", "Solving from random starts"),
        ("catalogue export 7 --orbits -o x.npy", "Exporting: 532 of 532"),
        ("convert x.txt", "Reading: 1"),
    ],
)
def test_long_commands_report_progress_beside_their_json(command, task, cazac, tmp_path, monkeypatch):
    write_complex(tmp_path / "x.txt", [chu(7)])
    monkeypatch.setattr(terminal, "_LOG_SECONDS", -1)
    result = cazac(*command.split(), "--json")
    assert result.json and task in result.err


def test_a_table_spells_out_control_characters_and_markup(capsys):
    terminal.table((["Name"], [["[bold]\x1b[2J"]]))
    assert "[bold]\\x1b[2J" in capsys.readouterr().out
