"""The list of commands that `--help` prints."""

import re

import pytest
import typer

from cazac_algebra.cli.main import app, catalogue


@pytest.mark.parametrize("columns", [80, 40])
@pytest.mark.parametrize(("group", "words"), [(app, []), (catalogue, ["catalogue"])], ids=["cazac", "catalogue"])
def test_help_gives_every_description_whole(group, words, columns, cazac, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(columns))
    text = cazac(*words, "--help").out
    assert max(map(len, text.splitlines())) <= columns
    for name, command in typer.main.get_group(group).commands.items():
        assert "".join((name + command.help.split("\n\n")[0]).split()) in "".join(text.split())


def test_help_starts_with_the_three_uses(cazac):
    sections = re.findall(r"^(\S.*):\n  ([a-z]+)", cazac("--help").out, re.MULTILINE)
    assert sections[:3] == [("Classify", "classify"), ("Certify", "certify"), ("Extend", "explore")]
