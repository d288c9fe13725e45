"""Tables and listings in the terminal, and how long ones are truncated."""

import csv
import io
import json
import re
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pytest
from helpers.paths import ROOT
from helpers.reference import chu, write_complex

import cazac_algebra as cz
from cazac_algebra.views import tables
from cazac_algebra.views.terminal import printing
from cazac_algebra.views.terminal.certify import show_findings

NOT_CAZAC = np.ones(7) + 0j


def table_rows(text, pattern):
    return [line.split() for line in text.splitlines() if re.match(pattern, line)]


@pytest.fixture
def three_listed(monkeypatch):
    monkeypatch.setattr(printing, "MAX_LISTED", 3)


@pytest.mark.parametrize(("count", "notice"), [(40, ""), (41, "40 of 41 things are shown; --all shows the rest\n")])
def test_only_a_long_listing_is_truncated(count, notice, capsys):
    with printing.truncated_listing(iter(range(count)), "things", False) as shown:
        assert shown == list(range(40))
    assert capsys.readouterr().out == notice


def test_one_kind_of_failure_does_not_hide_another(three_listed, capsys):
    with printing.truncated_listing("aaabbbbc", "letters", False, str, priority_kinds="bc") as shown:
        assert shown == ["b", "b", "c"]
    assert capsys.readouterr().out == "3 of 8 letters are shown; --all shows the rest: 3 a, 2 b\n"


@pytest.mark.parametrize(("count", "sentences"), [(10, 10), (11, 0)])
def test_a_few_rows_are_sentences_and_many_a_table(count, sentences, cazac):
    write_complex(Path("x.txt"), [chu(7)] * count)
    text = cazac("classify", "x.txt").out
    assert text.count(": known: ") == sentences
    assert len(table_rows(text, r" *\d+ +7 +known +7\.0\.a +T\d D\d M\d.* Zadoff-Chu, root 1")) == count - sentences


def test_a_late_failure_keeps_its_reason_and_files_keep_every_row(cazac):
    write_complex(Path("x.txt"), [chu(7)] * 60 + [NOT_CAZAC])
    truncated, whole = cazac("classify", "x.txt", "--table", "t.csv"), cazac("classify", "x.txt", "--all")
    verdicts = cazac("classify", "x.txt", "--json").json["sequences"]
    assert truncated.status == whole.status == 1 and len(verdicts) == 61
    assert len(Path("t.csv").read_text().splitlines()) == 62
    for result, known in (truncated, 39), (whole, 60):
        assert [int(row[0]) for row in table_rows(result.out, r" *\d+ +7 +known")] == list(range(1, known + 1))
        assert f"x.txt, row 61: not_cazac: {verdicts[-1]['reason']}" in result.out
    assert "40 of 61 rows are shown; --all shows the rest: 21 known" in truncated.out and "--all" not in whole.out


def test_a_table_says_why_its_rows_are_new(cazac):
    (new,) = cz.generate(29).sequences
    write_complex(Path("x.txt"), [chu(7)] * 45 + [new, np.roll(new, 1)])
    text = cazac("classify", "x.txt").out
    assert [row[0] for row in table_rows(text, r" *\d+ +29 +new")] == ["46", "47"]
    assert re.search("x.txt, row 46 and 1 more above: new: .* does not cover length 29", text)


def test_long_names_leave_a_table_narrow(cazac):
    cz.write("x.csv", [chu(139, root) for root in range(100, 112)], [f"{'long ' * 9}{k}" for k in range(12)])
    text = cazac("classify", "x.csv").out
    assert max(map(len, text.splitlines())) <= 80
    assert "root 111" in text and "The witnesses do not fit" in text


def test_several_files_are_told_apart(cazac):
    for name in "ab":
        write_complex(Path(name), [chu(7)] * 6)
    rows = table_rows(cazac("classify", "a", "b").out, "[ab] ")
    assert [row[:2] for row in rows] == [[name, str(row)] for name in "ab" for row in range(1, 7)]


def test_a_truncated_table_of_classes_keeps_the_family_and_the_commonest(cazac):
    labels = [entry.label for entry in cz.Catalogue().length(16).classes if not entry.dimension]
    cz.write("x.npy", [*labels[:45], labels[44], "16.3.a"])
    text = cazac("classify", "x.npy", "--summary", "--table", "t.csv").out
    shown = [row[1] for row in table_rows(text, "16 ")]
    assert (len(shown), shown[0], shown[-1]) == (40, labels[44], "16.3.a")
    assert "40 of 46 classes are shown" in text
    stored = list(csv.reader(Path("t.csv").read_text().splitlines()))
    assert len(stored) == 47 and stored[-1][2] == ", ".join(cz.Catalogue()["16.3.a"].names)


def test_survey_is_truncated(cazac, three_listed):
    assert "3 of 4 classes are shown" in cazac("survey", 8, "--count", 200).out
    assert len(table_rows(cazac("survey", 8, "--count", 200, "--all").out, "8 ")) == 4


def test_a_length_keeps_its_families_and_named_classes(cazac):
    entries = cz.Catalogue().length(18).classes
    text = cazac("catalogue", "list", 18).out
    lines = [line for line in text.splitlines() if line.startswith("18.")]
    assert {e.label for e in entries if e.dimension or e.names} <= {line.split()[0] for line in lines}
    assert len(lines) == 40 and max(map(len, lines)) <= 80 and " \n" not in text
    assert f"40 of {len(entries)} classes are shown; --all shows the rest: {len(entries) - 40} unnamed" in text
    whole = table_rows(cazac("catalogue", "list", 18, "--all").out, r"18\.")
    assert [row[0] for row in whole] == [entry.label for entry in entries]


@pytest.mark.parametrize(
    ("names", "cell"),
    [([], ""), (["a", "b"], "a, b"), (["a", "b" * 30], "a +1"), (["a" * 30, "b"], "a" * 19 + "… +1")],
)
def test_names_that_are_left_out_are_counted(names, cell):
    assert tables.abbreviated_names(names) == cell


def test_certify_and_verify_keep_a_late_failure(cazac, three_listed):
    write_complex(Path("x.txt"), [chu(7)] * 4 + [NOT_CAZAC])
    truncated = cazac("certify", "x.txt", "-o", "c.json")
    assert truncated.status == 1 and "row 5: refuted" in truncated.out and "the rest: 2 proved" in truncated.out
    document = json.loads(Path("c.json").read_text())
    assert len(document["certificates"]) == 5
    document["certificates"][3]["phases"][1] = "1.0"
    Path("c.json").write_text(json.dumps(document))
    truncated = cazac("verify", "c.json")
    assert truncated.status == 1 and "certificate 4: INVALID" in truncated.out and "the rest: 2 proved" in truncated.out
    assert len(cazac("verify", "c.json", "--all").out.splitlines()) == 5


def test_failures_that_do_not_fit_are_counted(capsys, three_listed):
    show_findings([cz.Finding(str(k), False, None, "wrong") for k in range(5)], False)
    assert capsys.readouterr().out.endswith("the rest: 2 INVALID\n")


@pytest.mark.parametrize(
    ("command", "notice", "lines"),
    [("certify 7.0.a", "3 of 7 phases", 9), ("solve 0,s,s,t,s,t,t --starts 200", "3 of 4 isolated solutions", 5)],
)
def test_phases_and_solutions_are_truncated(command, notice, lines, cazac, three_listed):
    assert notice in cazac(*command.split()).out
    assert len(cazac(*command.split(), "--all").out.splitlines()) == lines


def test_identify_keeps_a_late_signal_with_no_match(cazac, three_listed, rng):
    write_complex(Path("x.txt"), [chu(31)] * 4 + [np.exp(2j * np.pi * rng.random(31))])
    truncated = cazac("identify", "x.txt", "--unit", "complex")
    assert truncated.status == 1 and "row 5: " in truncated.out and "the rest: 2 with a match" in truncated.out


def test_identify_truncates_the_occurrences_in_a_recording(cazac, monkeypatch):
    monkeypatch.setattr(printing, "MAX_LISTED", 1)
    text = cazac("identify", ROOT / "examples" / "burst.sigmf-meta", "--fft-size", 512).out
    assert len(table_rows(text, r" *\d+ +zadoff-chu")) == 1 and "1 of 2 occurrences are shown" in text


def test_a_table_escapes_control_characters_and_ignores_markup(capsys):
    printing.print_table((["Name"], [["[bold]\x1b[2J"]]))
    assert "[bold]\\x1b[2J" in capsys.readouterr().out


def test_a_table_prints_to_a_stream_with_no_encoding():
    with redirect_stdout(io.StringIO()) as stream:
        printing.print_table((["Name"], [["x"]]))
    assert stream.getvalue() == "Name\n────\nx\n"
