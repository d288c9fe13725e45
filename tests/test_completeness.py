import copy
import dataclasses
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from flint import fmpq
from mutations import mutants

import cazac_algebra as cz
from cazac_algebra.catalogue import store
from cazac_algebra.catalogue.store import proof_path
from cazac_algebra.checker import boxes, cores, torus, tubes
from cazac_algebra.checker.balls import Invalid

PROVED = [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 14, 17]


def shipped(n):
    return json.loads(proof_path(n).read_text())


@pytest.mark.usefixtures("up_to_23")
def test_only_lengths_with_a_proof_are_marked(cazac):
    lengths = cazac("catalogue", "list", "--json").json["lengths"]
    assert [length["n"] for length in lengths if length["completeness"] == "proved"] == PROVED


@pytest.mark.parametrize("n", [2, 3, 4, 5, 6, 7, 11, 13, pytest.param(8, marks=pytest.mark.slow)])
def test_the_shipped_proofs_verify(n, cazac):
    """`make verify` has the long ones too."""
    result = cazac("verify", proof_path(n))
    assert result.status == 0 and f"every CAZAC sequence of length {n}" in result.out


def test_a_long_list_of_classes_is_counted():
    (true,), (false,) = cz.verify(shipped(13)), cz.verify(shipped(13) | {"classes": []})
    assert true and not false and all("the 25 catalogued classes" in finding.reason for finding in (true, false))


@pytest.mark.parametrize("n", PROVED)
def test_a_listing_needs_only_the_head_of_a_proof(n):
    with proof_path(n).open("rb") as file:
        assert store._CLASSES.search(file.read(store._HEAD_BYTES))


def test_haagerups_counts():
    assert [(shipped(p)["roots"], len(shipped(p)["orbits"])) for p in (5, 7, 11)] == [(70, 3), (924, 5), (184756, 66)]
    singular = [(o["size"], o["multiplicity"], o["unimodular"]) for o in shipped(13)["orbits"] if "field" in o]
    assert sorted(singular) == [(1014, 4, False), (1014, 4, True)]


@pytest.mark.parametrize("n", [5, 7])
def test_both_routes_agree_from_an_incomplete_catalogue(n, tmp_path):
    """Each route has to turn up the missing classes itself."""
    classes = []
    for route in ("count", "torus"):
        (folder := tmp_path / route).mkdir()
        header, first, *_ = (proof_path(n).parents[1] / f"{n:03}.jsonl").read_text().splitlines()
        (folder / f"{n:03}.jsonl").write_text(json.dumps(json.loads(header) | {"entries": 1}) + f"\n{first}\n")
        result = cz.prove(n, route=route, catalogue=cz.Catalogue(folder, shipped=False))
        assert result.verdict == "proved"
        classes.append(result.document["classes"])
    assert classes[0] == classes[1] == [entry.label for entry in cz.Catalogue().length(n).classes]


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


@pytest.mark.parametrize(
    ("key", "index"),
    [("families", 0), *(pytest.param("points", k, marks=[pytest.mark.slow] * (k < 2)) for k in range(3))],
)
def test_the_boxes_alone_find_a_class_that_is_left_out(key, index):
    proof = shipped(8)
    label = proof[key].pop(index)["label"]
    with pytest.raises(torus.Uncleared) as box:
        torus.check_cover(torus.read_cover(proof), lambda *_: None)
    assert cz.classify(np.exp(1j * box.value.phases), tolerance=1e-3).sequences[0].label == label


def test_no_box_that_holds_a_solution_is_pruned(rng):
    for x in cz.generate(8, 300, tolerance=1e-12).sequences:
        widths = np.r_[0, np.full(7, 10 ** rng.uniform(-6, -0.4))]
        centre = x * np.exp(1j * widths * rng.choice([-0.999, 0.999], 8))
        ratios = np.array([centre * np.roll(centre, k).conj() for k in range(1, 5)])
        weights = ratios.sum(1).view(float).copy()
        assert not boxes._positive(ratios, weights, widths, np.empty(8))
        boxes._choose(ratios, widths, weights, np.empty((8, 8)), np.empty((8, 8)))
        assert not boxes._positive(ratios, weights, widths, np.empty(8))


def test_the_tube_narrows_to_a_core_at_the_singular_point():
    offsets = [fmpq(step, 8) for step in (0, 0, 0, 2, 4, 0, 4, 2)]
    core, *others = tubes.tube(offsets, [[0, 1] * 4])
    assert core[0] == -core[1] < -1e-5
    assert all(radius < abs(low + high) / 2 and low * high > 0 for low, high, radius in others)
    with pytest.raises(Invalid, match="singular"):
        cores._least_value([cores.arb_mat([[1], [0]])], [[cores.arb_mat([[1], [0]])]])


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


def test_a_length_out_of_reach_is_refused(cazac):
    result = cazac("prove", 12, "-o", "p.json")
    assert result.status == 2 and "no route reaches length 12" in result.err


def test_a_proof_is_true_and_an_unfinished_search_is_not():
    proved, unfinished = cz.prove(3), cz.prove(11, seconds=1e-9)
    assert proved and cz.verify(proved) and len({proved, cz.prove(3)}) == 1 and "proved" in proved._repr_html_()
    assert not unfinished and unfinished.document is None
    assert "nothing was saved" in unfinished.reason and "run it again" not in unfinished.reason
    with pytest.raises(cz.InputError, match="has no proof"):
        cz.verify(unfinished)
    with pytest.raises(cz.InputError, match="n must be a whole number"):
        cz.prove(3.5)


def test_a_proof_cannot_be_passed_off_for_another_length():
    assert not cz.verify(dataclasses.replace(cz.prove(3), n=13))


def test_a_proof_shares_nothing_with_the_catalogue():
    catalogue = cz.Catalogue()
    first = cz.prove(4, catalogue=catalogue)
    kept = copy.deepcopy(first)
    first.document["families"][0]["directions"][0].clear()
    assert cz.prove(4, catalogue=catalogue) == kept


def test_labels_cannot_be_swapped():
    proof = shipped(7)
    a, b = [orbit for orbit in proof["orbits"] if orbit["unimodular"]][:2]
    a["label"], b["label"] = b["label"], a["label"]
    (finding,) = cz.verify(proof)
    assert not finding and "is not at its root" in finding.reason
