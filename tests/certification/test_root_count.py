"""Finding a completeness proof by counting roots: rounded roots, the search and its checkpoints."""

import json
from pathlib import Path

import numpy as np
import pytest
from flint import acb, arb
from helpers.proofs import counted

import cazac_algebra as cz
from cazac_algebra.catalogue.catalogue import proof_path
from cazac_algebra.certification.completeness import root_orbits
from cazac_algebra.certification.completeness.root_orbits import refine_complex_root
from cazac_algebra.checker.balls import Invalid
from cazac_algebra.checker.completeness.count import check_orbit


@pytest.mark.parametrize("n", [4, 8, 9, 12])
def test_a_count_is_refused_where_the_condition_fails(n, cazac):
    result = cazac("prove", n, "--route", "count")
    assert result.status == 2 and "flat of weight 0 with no coloop" in result.err
    (finding,) = cz.verify(counted(6) | {"n": n, "classes": sorted(e.label for e in cz.Catalogue().length(n).classes)})
    assert not finding and "cannot be counted" in finding.reason


@pytest.mark.parametrize("n", [6, 10])
def test_two_independent_proofs_ship_and_the_count_is_found_again(n):
    torus, count, again = json.loads(proof_path(n).read_text()), counted(n), cz.prove(n, route="count", seed=3)
    assert (torus["route"], count["route"]) == ("torus", "count") and cz.verify(count)
    assert torus["classes"] == count["classes"] == again.document["classes"]
    assert [orbit["size"] for orbit in again.document["orbits"]] == [orbit["size"] for orbit in count["orbits"]]


@pytest.mark.parametrize(
    "guess",
    [
        lambda phases: phases,
        lambda phases: None,
        lambda phases: refine_complex_root(phases)[:-1],
        lambda phases: [acb(0)] + [acb("nan")] * 9,
        lambda phases: [acb(0)] + [phase + arb(0, 1) for phase in phases[1:]],
        lambda phases: [acb(0)] + [phase + 1e-16 for phase in refine_complex_root(phases)[1:]],
    ],
)
def test_the_refinement_is_not_trusted(guess):
    with pytest.raises(Invalid):
        check_orbit(counted(10)["orbits"][-1], 10, guess)


def test_a_singular_start_stops_only_its_own_row():
    root = np.array([complex(*map(float, pair)) for pair in counted(7)["orbits"][-1]["phases"]])
    lost, found = root_orbits.newton_steps(np.array([np.zeros(7), root.round(3)]))
    assert np.isnan(lost).all() and np.abs(found - root).max() < 1e-12
    assert refine_complex_root([acb(0)] * 7) is None


def test_an_unfinished_count_is_undecided_and_resumes(cazac):
    result = cazac("prove", 10, "--route", "count", "--seconds", 1e-9, "-o", "p.json")
    assert result.status == 3 and "0 of the 34,940 roots" in result.out and not Path("p.json").exists()
    part = counted(10)["orbits"][::2]
    checkpoint = json.loads(Path("p.json.checkpoint").read_text()) | {"orbits": part + part[:1]}
    Path("p.json.checkpoint").write_text(json.dumps(checkpoint))
    result = cazac("prove", 10, "--route", "count", "--seconds", 1e-9, "-o", "p.json")
    assert f"{len(part)} orbits hold {sum(orbit['size'] for orbit in part):,} of" in result.out
    assert cazac("prove", 10, "--route", "count", "-o", "p.json").status == cazac("verify", "p.json").status == 0
    assert not Path("p.json.checkpoint").exists()


@pytest.mark.parametrize("damage", [{"size": "3"}, {"size": 7}, {"phases": [["0.0", "0.0"]] * 10}, {"phases": []}])
def test_a_damaged_checkpoint_is_refused_and_kept(damage, cazac):
    records = [counted(10)["orbits"][-1] | damage]
    text = json.dumps({"format": "cazac-root-search", "version": 2, "n": 10, "batches": 1, "orbits": records})
    Path("p.json.checkpoint").write_text(text)
    result = cazac("prove", 10, "--route", "count", "-o", "p.json")
    assert result.status == 2 and "checkpoint is damaged" in result.err
    assert Path("p.json.checkpoint").read_text() == text
