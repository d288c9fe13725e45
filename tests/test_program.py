import csv
import doctest
import json
import re
import shlex
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import openpyxl
import pytest
from reference import chu, write_rows

import cazac_algebra as cz
from cazac_algebra.cli.main import app, catalogue
from cazac_algebra.paper import printed

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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


@pytest.mark.slow
def test_the_papers_errata_come_out_of_the_computation(cazac):
    claims = cazac("paper", "--json").json["claims"]
    assert {(c["place"], c["claim"]) for c in claims if c["agrees"] is False} == {
        ("Table V", "row 1"),
        ("Table V", "last entry of P4, over exp(iπ/8)"),
        ("Form n4", "classes"),
        ("Form F2", "isolated solutions"),
        ("Form F4", "b"),
        ("Form F4", "c"),
        ("Table VIII", "witnesses that hold with T as x(k + r), as defined"),
        ("Radar example", "is CAZAC"),
        ("Radar example", "lobe ratio, dB"),
    }
    ours = {c["claim"]: c["ours"] for c in claims}
    assert (ours["b"], ours["c"], ours["witnesses that hold with T as x(k − r)"]) == ("0.3487760", "0.0975819", "30")
    assert ours["lobe ratio, dB"] == "26.17; the true one has 26.005"
    assert sum(c["agrees"] is True for c in claims) > 45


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


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def without_counts(text):
    """Where a random start ends depends on the processor, so large counts and shares differ between machines."""
    return re.sub(r"\d[\d,]{3,}|[\d.]+ %", "N", text)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=pytest.mark.slow if page.name == "certify.md" else ())
        for page in PAGES
        if blocks(page, "console")
    ],
)
def test_the_manuals_commands(page, cazac):
    """Each `$ cazac` line of a console block must print the lines shown under it; `...` stands for any text."""
    Path("examples").symlink_to(ROOT / "examples")
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, *expected = example.splitlines()
        result = cazac(*shlex.split(command)[1:])
        assert result.status != 2, result.err
        output = " ".join((result.err + result.out).split())
        if page.name == "README.md" and command.split()[1] in ("survey", "explore"):
            output, *expected = map(without_counts, [output, *expected])
        for line in expected:
            pattern = ".*".join(re.escape(" ".join(part.split())) for part in line.split("..."))
            assert re.search(pattern, output), f"{command}\n{line}\n{result.out}"


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name)
def test_the_manuals_python(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    test = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0


def test_the_references_are_complete(cazac):
    api, commands = ((ROOT / "docs" / name).read_text() for name in ("api.md", "commands.md"))
    assert all(getattr(cz, name) and f"`{name}" in api for name in cz.__all__)
    names = [c.callback.__name__ for c in app.registered_commands]
    names += [f"catalogue {c.name or c.callback.__name__}" for c in catalogue.registered_commands]
    for name in names:
        assert f"`{name}" in commands
        assert all(
            option in commands
            for option in re.findall(r"^  (?:-o, )?(--[a-z-]+)", cazac(*name.split(), "--help").out, re.MULTILINE)
        ), name
    assert cazac("catalogue", "list", "--markdown").out in (ROOT / "docs" / "catalogue.md").read_text()
    for page in PAGES:
        for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / link).exists(), f"{page.name}: {link}"
