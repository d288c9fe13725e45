"""Conditions of the checker that ordinary documents never reach. Each test fails if its condition is taken out."""

import json
from fractions import Fraction
from itertools import chain

import numpy as np
import pytest
from flint import arb, fmpq
from helpers.claims import algebraic_family, filed, interleaved, record_of, sampled_family, shipped

import cazac_algebra as cz
from cazac_algebra.catalogue.catalogue import proof_path
from cazac_algebra.catalogue.index import ClassIndex
from cazac_algebra.certification import verify
from cazac_algebra.checker.completeness import cores, matroid
from cazac_algebra.checker.completeness.cores import norm
from cazac_algebra.checker.equivalence.columns import in_interleaved_family
from cazac_algebra.checker.equivalence.membership import Family, printed_point, stored_point


@pytest.mark.parametrize("gamma", [1e-3, 1e6])
def test_a_core_has_the_smaller_radius_of_lemma_5(gamma, monkeypatch):
    """A small γ makes the second order the limit, and a large one the drift."""
    monkeypatch.setattr(cores, "_gamma_bound", lambda *_: arb(gamma))
    offsets = [fmpq(step, 8) for step in (0, 0, 0, 2, 4, 0, 4, 2)]
    k, w, g = (float(norm(matrix)) for matrix in cores._split(cores._exact_entries(offsets)))
    c = 4 * 8 * g
    expected = min(0.01 / c, 0.99**2 * gamma / (k**2 * 8 * w * (6.1 * c + 5)))
    assert float(cores.core_radius(offsets, [0, 1] * 4)) == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_point_beside_a_family_is_no_member():
    family = Family(cz.Catalogue()["4.1.a"].template, 4)
    for miss in 0, fmpq(1, 10**30):
        turns = [fmpq(0), fmpq(1, 7), fmpq(0), fmpq(9, 14) + miss]
        root = stored_point([2 * np.pi * float(turn) for turn in turns])
        assert family.is_near(root) and family.holds(turns, root) == (miss == 0)


def test_an_exact_point_beside_a_sample_is_not_the_sample(tmp_path):
    """(1, z, 1, −z) is CAZAC for each z on the circle. The sample has z = i, and this z is 2e-25 from it."""
    entry, t = sampled_family(), Fraction(1, 10**25)
    z = [(1 - t * t) / (1 + t * t), 2 * t / (1 + t * t)]
    numerators = [["1"], [str(part) for part in z], ["1"], [str(-part) for part in z]]
    record = record_of([1, 1j, 1, -1j]) | {"method": "field", "evidence": entry["exact"] | {"numerators": numerators}}
    (finding,) = cz.verify(record, catalogue=filed(tmp_path, 4, [entry], shipped=False))
    assert finding.valid and finding.label is None and "it may lie in" in finding.reason


def test_unique_columns_are_not_enough_for_membership():
    family = Family(algebraic_family()["template"], 24)
    own, other = (record_of(interleaved("6.0.b", second, 0.3)) for second in ("6.0.a", "6.0.b"))
    assert own["method"] == other["method"] == "structure"
    assert in_interleaved_family(own, family) and not in_interleaved_family(other, family)
    offsets = [f"{float(phase) / (2 * np.pi):.16f}" for phase in own["phases"]]
    other_blocks = Family({"offsets": offsets, "directions": [[0, 1] + [0] * 22]}, 24)
    assert other_blocks.is_near(printed_point(own["phases"])) and not in_interleaved_family(own, other_blocks)


def faults(n, catalogue):
    return [(finding.subject, finding.reason) for finding in cz.verify_catalogue(n, catalogue=catalogue) if not finding]


def test_a_true_class_that_the_proof_lacks_is_a_fault(monkeypatch):
    monkeypatch.setattr(verify, "proved_classes", lambda *_: ("5.0.a",))
    assert faults(5, cz.Catalogue()) == [("5.0.b", "the proof that length 5 is complete does not list it")]


def test_a_class_that_is_counted_twice_is_a_fault(tmp_path):
    entries = shipped(5)[1]
    catalogue = filed(tmp_path, 5, [*entries, entries[0] | {"label": "5.0.c"}], shipped=False)
    assert faults(5, catalogue) == [("5.0.a", "it is not proved distinct from 5.0.c")]


def test_an_entry_that_is_wrongly_taken_for_a_repeat_is_a_fault(tmp_path, monkeypatch):
    first, second = shipped(6)[1]
    for name, entry in ("shipped", first), ("mine", second):
        (tmp_path / name).mkdir()
        filed(tmp_path / name, 6, [entry | {"structure": None}])
    monkeypatch.setattr("cazac_algebra.catalogue.catalogue.SHIPPED", tmp_path / "shipped")
    monkeypatch.setattr(ClassIndex, "labels_of", lambda *_: ["6.0.a"])
    reason = "it is left out as a duplicate, but repeats no listed class"
    assert faults(6, cz.Catalogue(tmp_path / "mine")) == [("6.0.b", reason)]


def test_a_sampled_dimension_is_at_most_the_nullity(tmp_path):
    entry = sampled_family() | {"label": "4.3.u-000000000000", "dimension": 3}
    reason = "no continuum through its sample has a dimension above 2"
    assert faults(4, filed(tmp_path, 4, [entry], shipped=False)) == [(entry["label"], reason)]


def test_an_unlucky_prime_lowers_no_rank(monkeypatch):
    """No minor of the DFT of length 11 is 0, by Chebotarev's theorem, but some are modulo 23."""
    rows, primes = [0, 1, 3], matroid._primes
    true = [min(len(rows), columns.bit_count()) for columns in range(2**11)]
    reduced = np.array([[pow(2, row * j, 23) for j in range(11)] for row in rows])
    assert matroid.column_ranks(reduced, 23).tolist() != true
    monkeypatch.setattr(matroid, "_primes", lambda n: chain([(23, 2)], primes(n)))
    assert matroid.Matroid(11)._exact_column_ranks(rows).tolist() == true


def test_a_proof_cannot_give_one_class_two_labels(tmp_path):
    proof, entries = json.loads(proof_path(6).read_text()), shipped(6)[1]
    twin = next(point for point in proof["points"] if point["label"] == "6.0.a") | {"label": "6.0.c"}
    proof |= {"classes": [*proof["classes"], "6.0.c"], "points": [*proof["points"], twin]}
    catalogue = filed(tmp_path, 6, [*entries, entries[0] | {"label": "6.0.c"}], shipped=False)
    (finding,) = cz.verify(proof, catalogue=catalogue)
    assert not finding and finding.reason == "two classes are not proved distinct"
