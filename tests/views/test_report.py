"""The HTML report: its graph, and the escaping of names."""

import csv
import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import openpyxl
from helpers.reference import chu, write_complex, write_rows

import cazac_algebra as cz
from cazac_algebra.views.plots.classes import class_sketch, rows_by_form


def member(t):
    """A Popović sequence of length 8, from the paper's Table IV."""
    e = np.exp(1j * t)
    return np.array([1, e, 1j, -e, 1, -e, 1j, e])


def test_a_report_draws_only_the_classes_with_several_orbits(cazac, monkeypatch):
    monkeypatch.setattr("cazac_algebra.views.report.MAX_PICTURED", 0)
    entry = cz.Catalogue()["11.0.k"]
    rows = [chu(7), chu(7, 2), member(0.3), np.roll(member(0.3), 1), entry.sequence, cz.dft(entry)]

    def captions(rows, *options):
        write_complex(Path("x.txt"), rows)
        assert cazac("report", "x.txt", "-o", "x.html", *options).status == 0
        page = Path("x.html").read_text()
        found = re.findall("<figcaption>(.*?)<", page)
        assert ("Orbit graph" in page) == bool(found)
        return found

    assert captions(rows) == []
    assert captions([*rows, member(0.9)], "--dft") == [
        "8.1.a (P): 3 rows in 2 orbits",
        "11.0.k + 11.0.l: 2 rows in 2 orbits",
    ]


def test_a_sketch_numbers_the_rows_of_the_commonest_forms():
    rows = [member(t) for t in np.linspace(0.05, 0.35, 7)] + [np.roll(member(0.35), k) for k in range(1, 5)]
    graph = cz.orbit_graph(rows)
    forms = rows_by_form(graph, graph.classes()[0])
    assert forms == [[6, 7, 8, 9, 10], [0], [1], [2], [3], [4], [5]]
    (axes,) = class_sketch(graph, cz.classify(rows), forms).axes
    assert [text.get_text() for text in axes.texts] == ["8.1.a", "7", "8", "9", "1", "2", "3", "4", "5"]


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def test_names_stay_text(cazac, tmp_path):
    names = ["=HYPERLINK(1)", "<script>alert(1)</script>", "\\input{x} $5^_ 100%", "[bold]\x1b[2J"]
    path = write_rows(tmp_path / "<b>$x^$.csv", (f'"{name}",' + ",".join(f"{z:.9f}" for z in chu(7)) for name in names))
    shown = cazac("classify", path.name)
    assert "\x1b" not in shown.out and "[bold]\\x1b[2J" in shown.out
    assert cazac("report", path.name, "-o", "page.html").status == 0
    page = Tags(Path("page.html").read_text())
    assert not {"script", "b", "link"} & {tag for tag, _ in page.tags}
    assert names[1] in page.text and path.name in page.text
    assert all(attributes["src"].startswith("data:") for tag, attributes in page.tags if tag == "img")
    for suffix in "csv", "xlsx", "tex":
        assert cazac("classify", path.name, "--table", f"t.{suffix}").status == 0
    assert list(csv.reader(Path("t.csv").read_text().splitlines()))[1][2] == "'=HYPERLINK(1)"
    cell = openpyxl.load_workbook("t.xlsx").active["C2"]
    assert (cell.value, cell.data_type) == (names[0], "s")
    assert r"\textbackslash{}input\{x\} \$5\textasciicircum{}\_ 100\%" in Path("t.tex").read_text()
    assert cazac("plot", "constellation", path.name, "--row", 3, "-o", "x.png").status == 0
