"""Our columns of the table in docs/published.md."""

import itertools
import json
import re
from typing import NamedTuple

import numpy as np
import pytest
from helpers.paths import ROOT

import cazac_algebra as cz
from cazac_algebra.catalogue.catalogue import proof_path

PAGE = (ROOT / "docs" / "published.md").read_text()


class Row(NamedTuple):
    roots: str
    sequences: str
    classes: str
    with_the_dft: str


def table():
    section = PAGE.split("\n## ")[0]
    lines = re.findall(r"^\| (\d+) \|(.*)", section, re.MULTILINE)
    return {int(n): Row(*(cell.strip() for cell in cells.split("|")[: len(Row._fields)])) for n, cells in lines}


ROWS = table()


def beta(n):
    """The count of docs/counting.md, from floating-point ranks. Translating a set changes no rank."""
    least_translates = [min(bits[k:] + bits[:k] for k in range(n)) for bits in itertools.product((0, 1), repeat=n)]
    sets, translates = np.unique(least_translates, axis=0, return_counts=True)
    weights = translates * (-1) ** sets.sum(axis=1)
    dft = np.fft.fft(np.eye(n))
    ranks = [entries.sum() + np.linalg.matrix_rank(sets[:, :, None] * dft * (1 - entries), 1e-9) for entries in sets]
    return (-1) ** n * weights @ np.array(ranks) @ weights


def test_every_proved_length_has_a_row():
    catalogue = cz.Catalogue()
    assert {n for n in catalogue.lengths() if catalogue.completeness(n) == "proved"} <= set(ROWS)


@pytest.mark.parametrize("n", ROWS)
def test_the_counts_are_the_catalogues(n):
    length = cz.Catalogue().length(n)
    isolated = [entry for entry in length.classes if entry.dimension == 0]
    dual_pairs = {frozenset((entry.label, entry.dual)) for entry in isolated}
    _, *cells = ROWS[n]
    counts = length.isolated_sequences, len(isolated), len(dual_pairs)
    assert [cell.removeprefix("at least ") for cell in cells] == [f"{count:,}" for count in counts]
    assert {cell.startswith("at least ") for cell in cells} == {length.completeness != "proved"}


@pytest.mark.parametrize("n", ROWS)
def test_the_roots_are_those_proved(n):
    length = cz.Catalogue().length(n)
    if any(entry.dimension for entry in length.classes):
        expected = "infinite"
    elif length.completeness == "proved":
        # A proof on the torus counts no complex roots.
        roots = json.loads(proof_path(n).read_text()).get("roots") or beta(n)
        expected = f"{roots:,}"
    else:
        expected = ""
    assert ROWS[n].roots == expected
