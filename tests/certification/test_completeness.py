"""Proving that the list of classes of a length is complete, by either route."""

import copy
import json

import numpy as np
import pytest
from helpers.proofs import shipped

import cazac_algebra as cz
from cazac_algebra.catalogue.catalogue import _CLASSES_PATTERN, _HEAD_BYTES, proof_path
from cazac_algebra.checker.completeness import torus

PROVED = [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 14, 17]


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
        assert _CLASSES_PATTERN.search(file.read(_HEAD_BYTES))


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


def test_a_proof_shares_nothing_with_the_catalogue():
    catalogue = cz.Catalogue()
    first = cz.prove(4, catalogue=catalogue)
    kept = copy.deepcopy(first)
    first.document["families"][0]["directions"][0].clear()
    assert cz.prove(4, catalogue=catalogue) == kept
