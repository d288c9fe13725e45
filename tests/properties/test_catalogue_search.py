"""Searching the catalogue by its properties, and exporting them."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest

import cazac_algebra as cz
from cazac_algebra.properties import search as search_module
from cazac_algebra.properties.table import properties_at

CATALOGUE = cz.Catalogue()


def labels(*arguments, **options):
    return [found.label for found in cz.search_catalogue(*arguments, catalogue=CATALOGUE, **options)]


@pytest.fixture(scope="module")
def short():
    return [
        cz.class_properties(entry, catalogue=CATALOGUE) for n in range(2, 14) for entry in CATALOGUE.length(n).classes
    ]


@pytest.mark.parametrize(
    ("asked", "holds"),
    [
        ({"name": "bjorck SAFFARI"}, lambda p: "Björck-Saffari" in p.names),
        ({"name": "P"}, lambda p: p.label == "8.1.a"),
        ({"name": "C_a"}, lambda p: p.label == "8.0.a"),
        ({"structure": "product"}, lambda p: p.structure == "product"),
        ({"structure": "none", "dimension": 0}, lambda p: p.structure is None),
        ({"structure": "any"}, lambda p: p.structure),
        ({"symmetry": "none"}, lambda p: p.symmetries == 1),
        ({"symmetry": ["any", "self-dual"]}, lambda p: p.symmetries > 1 and p.dual == p.label),
        ({"symmetries": "3..4"}, lambda p: p.symmetries in (3, 4)),
        ({"orbit_size": (None, 200)}, lambda p: not p.dimension and p.orbit_size <= 200),
        ({"defect": 0, "dimension": "..0"}, lambda p: p.defect == 0),
        ({"defect": "1.."}, lambda p: p.defect > 0),
        ({"butson_order": 6}, lambda p: p.butson_order == 6),
        ({"butson_order": "none"}, lambda p: p.butson_order is None),
        ({"merit_factor": 8, "papr_db": "2.5"}, lambda p: p.merit_factor >= 8 and p.papr_db <= 2.5),
        ({"ambiguity_peak": 0.5}, lambda p: p.ambiguity_peak <= 0.5),
        ({"lobe_ratio_db": (18, 19)}, lambda p: 18 <= p.lobe_ratio_db <= 19),
    ],
)
def test_a_filter_keeps_just_what_it_names(asked, holds, short):
    expected = [found.label for found in short if holds(found)]
    assert labels("..13", sort="label", **asked) == expected and 0 < len(expected) < len(short)


@pytest.mark.parametrize(
    ("sort", "key"),
    [
        ("merit-factor", lambda p: -p.merit_factor),
        ("lobe_ratio_db", lambda p: -p.lobe_ratio_db),
        ("papr", lambda p: p.papr_db),
        ("ambiguity", lambda p: p.ambiguity_peak),
        ("defect", lambda p: p.defect),
        ("butson", lambda p: p.butson_order or 10**9),
        ("symmetries", lambda p: -p.symmetries),
        ("orbit-size", lambda p: p.orbit_size or 10**9),
        ("structure", lambda p: p.structure or "z"),
    ],
)
def test_the_best_come_first_and_ties_keep_their_order(sort, key, short):
    assert labels((2, 13), sort=sort) == [found.label for found in sorted(short, key=key)]


def test_reverse_limit_and_the_default_order():
    assert labels(8, sort="merit_factor", reverse=True, limit=2) == ["8.0.a", "8.1.a"]
    assert labels(8, sort="orbit_size", reverse=True) == ["8.0.b", "8.0.c", "8.0.a", "8.1.a"]
    assert labels(8, papr_db=4) == ["8.1.a", "8.0.b", "8.0.c"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--defect", "x"], "defect must be a number"),
        (["--defect", "1.5"], "defect must be a whole number"),
        (["--papr", "nan"], "papr must be a real number"),
        (["--papr", "3..2"], "is empty"),
        (["--papr", "1...2"], "two dots"),
        (["--structure", "woven"], "structure must be one of interleaved"),
        (["--symmetry", "mirror"], "symmetry must be one of reversal"),
        (["--sort", "beauty"], "choose from label"),
        (["--limit", "0"], "at least 1"),
        (["--length", "99"], "no length 99"),
        (["99"], "no length 99"),
        (["8.0.z"], "not in the catalogue"),
        (["--butson", "some"], "one of any, none"),
        (["-o", "x.csv", "--table", "x.csv"], "name one file"),
        (["--table", "t.npy"], "extension"),
    ],
)
def test_a_bad_search_is_refused(arguments, words, cazac):
    result = cazac("catalogue", "search", *arguments)
    assert result.status == 2 and words in result.err


def test_the_output_file_holds_the_sequences_that_attain_the_figure(cazac):
    search = cazac("catalogue", "search", 9, 11, "--sort", "papr", "--limit", 4, "-o", "best.csv", "--json")
    found, rows = search.json["classes"], cazac("check", "best.csv", "--json").json["sequences"]
    assert (search.json["count"], search.json["complete"], len(found)) == (16, True, 4)
    assert [row["papr_db"] for row in rows] == pytest.approx([c["papr_db"] for c in found], abs=1e-6)
    assert [v.label for v in cz.classify(cz.read("best.csv")).sequences] == [c["label"] for c in found]


def test_a_search_reports_truncation_incompleteness_and_doubtful_families(cazac):
    cut = cazac("catalogue", "search", 15, "8.0.a", "15.0.a", "--merit-factor", 0, "--papr", 9)
    assert "40 of 72 classes are shown" in cut.out and "other classes may exist" in cut.out
    assert "another sequence of a class" in cut.out
    assert len(cazac("catalogue", "search", 15, "--all").out.splitlines()) == 2 + 71 + 1
    nothing = cazac("catalogue", "search", 8, "--butson", 8, "-o", "none.csv")
    assert "Members may have others: 8.1.a" in nothing.out
    assert "8.1.a" not in cazac("catalogue", "search", 8, "--butson", 8, "--dimension", 0).out
    assert nothing.status == 1 and "may exist" not in nothing.out and not Path("none.csv").exists()


def test_a_users_classes_are_searched_and_exported(cazac, tmp_path):
    rows = [cz.construct("bjorck", 29), cz.construct("zc", 29)]
    bjorck, chirp = (v.label for v in cz.classify(rows, catalogue=added(rows, tmp_path / "mine")).sequences)
    found = cazac("catalogue", "search", 29, "--ambiguity", 0.5, "--catalogue", "mine", "--json").json["classes"]
    assert [c["label"] for c in found] == [bjorck]
    assert found[0]["ambiguity_peak"] == pytest.approx(cz.ambiguity_peak(rows[0]), abs=1e-6)
    shown = cazac("catalogue", "show", chirp, "--catalogue", "mine", "--json").json
    assert (shown["defect"], shown["butson_order"], shown["symmetries"]) == (0, 29, len(shown["stabiliser"]))
    path = tmp_path / "edited" / "029.jsonl"
    path.parent.mkdir()
    cazac("catalogue", "export", 29, "-o", path, "--catalogue", "mine")
    path.write_text(path.read_text().replace('"names":["Björck', '"names":["=1+1","Björck'))
    for suffix in "csv", "xlsx", "json":
        assert (
            cazac("catalogue", "export", bjorck, 8, "--properties", "-o", f"t.{suffix}", "--catalogue", "edited").status
            == 0
        )
    table = list(csv.DictReader(Path("t.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["defect"] for row in table[:4]] == ["5", "0", "0", "5"] and table[4]["names"].startswith("'=1+1")
    assert openpyxl.load_workbook("t.xlsx").active["C6"].data_type == "s"
    assert json.loads(Path("t.json").read_text())["classes"][4]["merit_factor"] == found[0]["merit_factor"]


def added(rows, folder):
    cz.add_classes(cz.classify(rows), folder)
    return cz.Catalogue(folder)


@pytest.mark.parametrize("options", [[], ["--all"], ["--json"]])
def test_a_table_file_holds_every_class_and_each_is_computed_once(options, cazac, monkeypatch):
    asked = []

    def counting(overlay, indices):
        asked.extend(indices)
        return properties_at(overlay, indices)

    search = ["catalogue", "search", 15, "--sort", "papr", *options]
    alone = cazac(*search)
    monkeypatch.setattr(search_module, "properties_at", counting)
    assert cazac(*search, "--table", "t.json").out.replace("Wrote the properties to t.json\n", "") == alone.out
    stored = [found["label"] for found in json.loads(Path("t.json").read_text())["classes"]]
    assert len(asked) == len(stored) == 71
    assert stored == [found.label for found in cz.search_catalogue(15, sort="papr")]


@pytest.mark.parametrize(
    ("bounds", "field"),
    [
        (["--papr", 9, "--merit-factor", 0], "merit_factor"),
        (["--merit-factor", 0, "--lobe-ratio", 0], "lobe_ratio_db"),
        (["--lobe-ratio", 0, "--ambiguity", 1], "ambiguity_peak"),
    ],
)
def test_the_default_sort_is_the_first_filtered_figure_in_the_help(bounds, field, cazac):
    assert cazac("catalogue", "search", 9, *bounds, "--json").json["sort"] == field
