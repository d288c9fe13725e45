"""The solution lists of PHCpack and Bertini, laid out as those programs write them."""

from pathlib import Path

import numpy as np
import pytest
from helpers.reference import chu
from helpers.solver_output import BAR, bertini, phcpack, phcpack_block
from helpers.stored import agree, refusal, stored

from cazac_algebra.files.text import solver_output

ROOTS = [np.roll(x, -1) / x for x in (chu(11), chu(11, 2))]
pytestmark = pytest.mark.usefixtures("cazac")  # for its scratch folder


def saved(text):
    Path("solutions").write_text(text, newline="")
    return "solutions"


SYSTEM = "11\n" + "x1*x2 + x2*x3 + x3*x4 - 1;\n" * 100 + "\nTHE SOLUTIONS :\n"
LISTS = {
    "PHCpack": phcpack(ROOTS),
    "after the system": SYSTEM + phcpack(ROOTS),
    "unknowns out of order": phcpack(ROOTS, [0, 10, 9, *range(1, 9)]),
    "phcpy": "".join(map(phcpack_block, ROOTS)),
    "finite_solutions": bertini(ROOTS),
    "raw_solutions": bertini(ROOTS, paths=True),
    "start": bertini(ROOTS, ";"),
}


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("layout", LISTS)
def test_each_layout(layout, line_end):
    found = stored(saved(LISTS[layout].replace("\n", line_end)))
    assert agree(found.rows, ROOTS, 1e-13) and found.declared.holds == "roots" and not found.skipped


@pytest.mark.parametrize("count", [1, 2])
def test_blocks_longer_than_the_opening(count):
    assert agree(stored(saved(bertini([chu(101)] * count))).rows, [chu(101)] * count)


def test_only_the_last_list_of_an_output_file_counts():
    found = stored(
        saved(f"{SYSTEM}{phcpack([chu(11)] * 3)}THE SOLUTIONS :\n\n{phcpack(ROOTS)}{BAR}TIMING INFORMATION\n")
    )
    assert agree(found.rows, ROOTS) and found.skipped == ["3 solutions before the last list"]


@pytest.mark.parametrize("write", [phcpack, bertini])
def test_a_diverged_path_is_reported(write):
    found = stored(saved(write([ROOTS[0], ROOTS[0] * 1e200, ROOTS[1]])))
    assert agree(found.rows, ROOTS) and found.skipped == ["solution 2 (not finite)"]


@pytest.mark.parametrize("write", [phcpack, bertini])
def test_a_list_that_is_cut_or_uneven_is_refused(write):
    assert "declares 3 solutions, and has 2" in refusal(saved("3" + write(ROOTS)[1:]))
    assert "declares 1 solutions, and has" in refusal(saved("1" + write(ROOTS)[1:]))
    assert "unknowns" in refusal(saved(write([ROOTS[0], ROOTS[1][:-1]])))


@pytest.mark.parametrize("write", [phcpack, bertini])
def test_the_unknowns_are_limited(write, monkeypatch):
    monkeypatch.setattr(solver_output, "_MAX_UNKNOWNS", 10)
    assert "past the limit" in refusal(saved(write(ROOTS)))


def test_an_empty_list():
    assert "no solutions" in refusal(saved(bertini([]) + "\n"))


def test_a_length_and_then_i_and_q_is_not_bertinis():
    assert stored(saved("11" + bertini(ROOTS[:1])[1:])).declared.holds != "roots"
