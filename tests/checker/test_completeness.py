"""The checker rejects a false completeness proof, and prunes no box that holds a solution."""

import copy
import dataclasses
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from flint import fmpq
from helpers.mutations import mutants
from helpers.proofs import shipped

import cazac_algebra as cz
from cazac_algebra.checker.balls import Invalid
from cazac_algebra.checker.completeness import boxes, cores, tubes


def shift(text, amount):
    return str(Fraction(text) + Fraction(amount))


def without_class(proof, key):
    proof["classes"].remove(proof[key].pop(0)["label"])


def same_size_twice(proof):
    a, b = [i for i, orbit in enumerate(proof["orbits"]) if orbit["size"] == 4840 and not orbit["unimodular"]][:2]
    proof["orbits"][a] = copy.deepcopy(proof["orbits"][b])


TAMPERINGS = [
    (7, lambda p: p["orbits"].pop()),
    (7, lambda p: p["orbits"].append(p["orbits"][-1])),
    (7, lambda p: p["orbits"][-1]["phases"][2].__setitem__(0, shift(p["orbits"][-1]["phases"][2][0], "1e-12"))),
    (7, lambda p: p["orbits"][0].update(unimodular=False) or p["orbits"][0].pop("label")),
    (7, lambda p: p["orbits"][0].update(label="7.0.b")),
    (7, lambda p: p["classes"].pop()),
    (7, lambda p: p.update(theorems=[])),
    (7, lambda p: p.update(n=5)),
    (7, lambda p: (p["orbits"].pop(), p["orbits"][2].update(multiplicity=2))),
    (7, lambda p: (p["orbits"].pop(), p["orbits"][2].update(size=588))),
    (11, same_size_twice),
    (6, lambda p: p["regions"].pop()),
    (6, lambda p: p["regions"].append(p["regions"][3])),
    (6, lambda p: p["regions"].__setitem__(3, p["regions"][4])),
    (6, lambda p: p["points"].append(p["points"][0])),
    (6, lambda p: p["points"][1]["phases"].__setitem__(2, shift(p["points"][1]["phases"][2], "1e-16"))),
    (6, lambda p: without_class(p, "points")),
    (8, lambda p: without_class(p, "families")),
    (4, lambda p: p["families"][0]["offsets"].__setitem__(2, "1/4")),
]


@pytest.mark.parametrize(("n", "tamper"), TAMPERINGS)
def test_a_tampered_proof_fails(n, tamper, cazac):
    proof = shipped(n)
    tamper(proof)
    Path("p.json").write_text(json.dumps(proof))
    assert cazac("verify", "p.json").status == 1


def test_no_box_that_holds_a_solution_is_pruned(rng):
    for x in cz.generate(8, 300, tolerance=1e-12).sequences:
        widths = np.r_[0, np.full(7, 10 ** rng.uniform(-6, -0.4))]
        centre = x * np.exp(1j * widths * rng.choice([-0.999, 0.999], 8))
        ratios = np.array([centre * np.roll(centre, k).conj() for k in range(1, 5)])
        weights = ratios.sum(1).view(float).copy()
        assert not boxes._positive(ratios, weights, widths, np.empty(8))
        boxes._choose_weights(ratios, widths, weights, np.empty((8, 8)), np.empty((8, 8)))
        assert not boxes._positive(ratios, weights, widths, np.empty(8))


def test_the_tube_narrows_to_a_core_at_the_singular_point():
    offsets = [fmpq(step, 8) for step in (0, 0, 0, 2, 4, 0, 4, 2)]
    core, *others = tubes.tube(offsets, [[0, 1] * 4])
    assert core[0] == -core[1] < -1e-5
    assert all(radius < abs(low + high) / 2 and low * high > 0 for low, high, radius in others)
    with pytest.raises(Invalid, match="singular"):
        cores._gamma_bound([cores.arb_mat([[1], [0]])], [[cores.arb_mat([[1], [0]])]])


@pytest.mark.parametrize("n", [4, 6])
def test_no_field_of_a_torus_proof_can_be_changed(n):
    accepted = []
    for path, change, mutant in mutants(shipped(n), n):
        try:
            if cz.verify(mutant):
                accepted.append((path, change))
        except cz.InputError:
            assert path[0] in ("format", "version")
    assert accepted == [(("version",), "value 2")]  # the later format allows all that the earlier did


def test_a_proof_cannot_be_passed_off_for_another_length():
    assert not cz.verify(dataclasses.replace(cz.prove(3), n=13))


def test_labels_cannot_be_swapped():
    proof = shipped(7)
    a, b = [orbit for orbit in proof["orbits"] if orbit["unimodular"]][:2]
    a["label"], b["label"] = b["label"], a["label"]
    (finding,) = cz.verify(proof)
    assert not finding and "is not at its root" in finding.reason
