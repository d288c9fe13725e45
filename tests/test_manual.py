"""The manual's examples run as printed, and its references are complete."""

import doctest
import re
import shlex
from pathlib import Path

import pytest
from helpers.paths import ROOT

import cazac_algebra as cz
from cazac_algebra.cli.main import app, catalogue

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture
def beside_examples(tmp_path, monkeypatch):
    """Run in a scratch folder that has `examples/`, so that an example may write files."""
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(ROOT / "examples")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def without_counts(text):
    """Mask large counts and shares: the solution that a random start reaches depends on the processor."""
    return re.sub(r"\d[\d,]{3,}|[\d.]+ %", "N", text)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=pytest.mark.slow if page.name == "certify.md" else ())
        for page in PAGES
        if blocks(page, "console")
    ],
)
def test_the_manuals_commands(page, cazac, beside_examples):
    """Each `$ cazac` line of a console block must print the lines shown under it; `...` stands for any text."""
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
def test_the_manuals_python(page, beside_examples):
    test = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0


def test_every_page_is_in_the_navigation_and_in_the_readme():
    navigation = (ROOT / "docs" / "manual" / "navigation.txt").read_text().split()
    readme = (ROOT / "README.md").read_text()
    for page in PAGES[1:]:
        assert f"docs/{page.stem}" in navigation
        assert f"(docs/{page.name})" in readme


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
