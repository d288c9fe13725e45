"""The checker rejects forged proofs by structure, in certificates and in catalogue entries."""

import copy
import json
from dataclasses import replace
from functools import cache
from math import tau

import mpmath
import numpy as np
import pytest
from flint import acb, acb_mat, arb
from helpers.precise_sequences import (
    SEQUENCES,
    chirp,
    doubles,
    frank,
    interleave,
)
from helpers.reference import random_image, write_rows

import cazac_algebra as cz
from cazac_algebra.catalogue.entry import as_line
from cazac_algebra.checker.balls import Invalid, malformed_is_invalid, precision
from cazac_algebra.checker.certificate import check_part
from cazac_algebra.checker.existence.krawczyk import check_contraction, passes_rank_test
from cazac_algebra.checker.existence.structure import TreeChecker
from cazac_algebra.families.structure.interleaving import interleaved_family_of
from cazac_algebra.families.templates.members import members_of
from cazac_algebra.families.templates.template import is_rational, template_record
from cazac_algebra.symmetry.canonical import stabiliser_transforms


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(90):
        yield


@cache
def genuine(name):
    return cz.certify(doubles(SEQUENCES[name]()), 20)[0].record


def nested(depth):
    node = {"kind": "single", "n": 1}
    for _ in range(depth):
        node = {"kind": "interleaved", "n": 24, "residues": [0, 1], "weights": ["0", "0"], "parts": [node, node]}
    return node


def last_digit_changed(node):
    node["phases"][1] = node["phases"][1][:-1] + str((int(node["phases"][1][-1]) + 1) % 10)


def with_keys(**keys):
    return lambda node: node.update(keys)


def in_part(change):
    return lambda node: change(node["parts"][0])


FORGERIES = [
    ("24", with_keys(residues=[0, 1])),
    ("24", with_keys(residues=[1, 1])),
    ("24", with_keys(residues=[3, 0])),
    ("24", with_keys(residues=[True, False])),
    ("24", with_keys(weights=["0", "0.3"])),
    ("24", with_keys(weights=["0", "1e999999"])),
    ("24", with_keys(weights=["0", "nan"])),
    ("24", with_keys(weights=[0, 0.3])),
    ("24", with_keys(weights="00")),
    ("24", with_keys(parts=[])),
    ("24", with_keys(parts=[nested(5000)] * 2)),
    ("24", lambda node: node["parts"].reverse()),
    ("24", in_part(last_digit_changed)),
    ("24", in_part(with_keys(method="structure"))),
    ("24", in_part(with_keys(method="template"))),
    ("24", in_part(with_keys(evidence={"trusted": True}))),
    ("24", in_part(with_keys(isolated=True))),
    ("24", in_part(lambda node: node.update(phases=[phase[:22] for phase in node["phases"]]))),
    ("crossing", in_part(with_keys(value=1))),
    ("crossing", in_part(with_keys(n=True))),
    ("product", in_part(with_keys(n=-7))),
    ("product", lambda node: node["parts"].append({"kind": "single", "n": 1})),
    ("product", lambda node: node.update(parts=[dict(node)])),
    ("chirp", with_keys(root=1)),
    ("chirp", with_keys(root=10**5000)),
    ("chirp", lambda node: node.update(linear=node["linear"] + 2)),
    ("chirp", lambda node: node.update(linear=node["linear"] + 2 * 839)),
    ("two-valued", with_keys(modulation=1)),
    ("two-valued", with_keys(modulation=263)),
    ("two-valued", lambda node: node["difference_set"].append(node["difference_set"][-1])),
    ("two-valued", lambda node: node["difference_set"].append(263)),
    ("index 2", with_keys(index=4)),
    ("index 2", with_keys(index=0)),
    ("index 2", with_keys(centre=1)),
    ("index 2", with_keys(modulation=1)),
    ("index 2", with_keys(generator=2)),
    ("index 2", last_digit_changed),
    ("index 2", lambda node: node["phases"].reverse()),
    ("index 2", lambda node: node.update(phases=[phase + "0" * 10**6 for phase in node["phases"]])),
]


@pytest.mark.parametrize(("name", "forge"), FORGERIES)
def test_forged_evidence_is_invalid(name, forge):
    record = copy.deepcopy(genuine(name))
    forge(record["evidence"])
    assert not cz.verify(record)


@pytest.mark.parametrize("name", ["24", "product", "chirp", "two-valued", "index 2"])
def test_every_key_is_needed_and_no_other_is_allowed(name):
    record, tree = genuine(name), genuine(name)["evidence"]
    forged = [tree | {"extra": 1}, tree | {"n": 10**30}, tree | {"kind": "single"}, tree | {"kind": "other"}]
    for key in tree:
        forged += [tree | {key: None}, {other: tree[other] for other in tree if other != key}]
    assert cz.verify(record) and not any(cz.verify([record | {"evidence": evidence} for evidence in forged]))


@pytest.mark.parametrize(
    "claim",
    [
        {"isolated": True},
        {"isolated": True, "stabiliser": [[0, 1, 0, 0]], "orbit_size": 2 * 839**2 * 838},
        {"theorems": ["trust me"]},
        {"catalogue": {"distinct_from": []}},
        {"method": "contraction", "evidence": {}},
        {"none_within": "1e-3", "multipliers": [["1", "0"]] * 838},
    ],
)
def test_a_tree_supports_no_further_claim(claim):
    assert not cz.verify(genuine("chirp") | claim)


def a_chirp(n, root, linear):
    return {"kind": "chirp", "n": n, "root": root, "linear": linear}


def classes(n, generator, index):
    phases = ["1." + "0" * 30] * index
    return {"kind": "cyclotomic", "n": n, "generator": generator, "index": index, "phases": phases} | {
        "centre": 0,
        "modulation": 0,
    }


def columns(n, residues, part):
    return {"kind": "interleaved", "n": n, "residues": residues, "weights": ["0", "0"], "parts": [part, part]}


def leaf(phases):
    return {"kind": "certified", "n": len(phases), "method": "contraction", "evidence": {}, "phases": phases}


@pytest.mark.parametrize(
    ("tree", "reason"),
    [
        (columns(8, [1, 1], a_chirp(2, 1, 0)), "not distinct"),
        (columns(10, [0, 1], a_chirp(2, 1, 0)), "must divide"),
        (columns(8, [0, 1], a_chirp(3, 1, 1)), "wrong length"),
        ({"kind": "product", "n": 12, "parts": [a_chirp(2, 1, 0), a_chirp(6, 1, 0)]}, "not coprime"),
        ({"kind": "product", "n": 12, "parts": [a_chirp(2, 1, 0), a_chirp(3, 1, 1)]}, "do not make"),
        (a_chirp(9, 3, 1), "shares a factor"),
        (a_chirp(9, 1, 0), "parity"),
        (a_chirp(8, 1, 1), "parity"),
        ({"kind": "two-valued", "n": 7, "difference_set": [1, 2, 3], "modulation": 0}, "no Hadamard"),
        ({"kind": "two-valued", "n": 13, "difference_set": [0, 1, 3, 9], "modulation": 0}, "no Hadamard"),
        (classes(9, 2, 2), "prime"),
        (classes(13, 2, 5), "must divide"),
        (classes(257, 3, 128), "at most 64"),
        (classes(13, 3, 2), "no primitive root"),
        (classes(13, 2, 1), "no root"),
        (leaf(["0." + "0" * 30, "1." + "0" * 30]), "no root"),
        (leaf(["0." + "0" * 30] * 257), "from 2 to 256"),
        (leaf(["0." + "0" * 400] * 256), "too many"),
    ],
)
def test_a_tree_that_is_not_cazac_fails_for_its_own_fault(tree, reason):
    """Here no stated phases are compared, so nothing but the argument itself can refuse it."""
    with pytest.raises(Invalid, match=reason), malformed_is_invalid():
        TreeChecker(check_part).enclose(tree, tree["n"])


def test_a_ball_that_is_not_finite_is_never_lost():
    values, radius = acb_mat([[0], [0]]), arb("1e-30")
    check_contraction(values, acb_mat([[1, 0], [0, 1]]), radius)
    for wide in acb(arb(1, float("inf"))), acb("nan"):
        with pytest.raises(Invalid), malformed_is_invalid():
            check_contraction(values, acb_mat([[1, 0], [0, wide]]), radius)


def family_entry(x, letter):
    family = interleaved_family_of(x).canonical().template()
    members = members_of(family)
    return cz.Entry(
        label=f"{len(x)}.{members.dimension}.{letter}",
        key=None,
        names=(),
        dimension=members.dimension,
        orbit_size=None,
        stabiliser=stabiliser_transforms(members.generic()).tolist(),
        dual=None,
        lobe_ratio_db=0.0,
        proof="template" if is_rational(family) else "structure",
        representative=tuple((np.angle(members.generic()) % tau).round(15).tolist()),
        template=template_record(family),
    )


def families_of(*sequences):
    """Return the entries of some families and of their duals, which may be the same."""
    entries = []
    for x in map(doubles, sequences):
        own = family_entry(x, "abcdef"[len(entries)])
        dual = family_entry(cz.dft(x), "abcdef"[len(entries) + 1])
        if np.abs(own.sequence - dual.sequence).max() < 1e-9:
            entries.append(replace(own, dual=own.label))
        else:
            entries += [replace(own, dual=dual.label), replace(dual, dual=own.label)]
    return entries


def audit(folder, entries):
    header = {"format": "cazac-catalogue", "version": 1, "n": entries[0].n, "entries": len(entries), "runs": []}
    write_rows(folder / f"{entries[0].n:03}.jsonl", [json.dumps(header), *map(as_line, entries)])
    return cz.verify_catalogue(catalogue=cz.Catalogue(folder, shipped=False))


@pytest.fixture
def entries():
    return families_of(SEQUENCES["24"](), interleave([chirp(6), chirp(6)], [0, 1], [0, "0.3"]))


def test_the_audit_takes_both_kinds_of_family(tmp_path, entries):
    (finding,) = audit(tmp_path, entries)
    assert {entry.proof for entry in entries} == {"structure", "template"} and finding
    assert "larger continuum" not in finding.reason


def test_the_rank_test_passes_a_family_with_algebraic_offsets_only_at_its_own_dimension():
    """The control is the nullity in floating point."""
    x = doubles(SEQUENCES["24"]())
    lags = [np.roll(x, k).conj() * x - np.roll(x, -k) * x.conj() for k in range(1, 24)]
    assert np.linalg.matrix_rank(np.array(lags)[:, 1:], 1e-9) == 22
    with precision(256):
        balls = TreeChecker(check_part).enclose(cz.certify(x, 30)[0].record["evidence"], 24)
        assert passes_rank_test(balls, list(range(2, 24))) and not passes_rank_test(balls, list(range(1, 24)))


def test_a_nullity_above_the_dimension_is_no_fault(tmp_path):
    (finding,) = audit(
        tmp_path, families_of(interleave([chirp(3), chirp(3, 2), chirp(3, 2)], [0, 1, 2], [0, "0.1", "0.37"]))
    )
    assert finding and "might lie in a larger continuum" in finding.reason


def test_the_audit_names_each_fault_of_a_structure_entry(tmp_path, entries):
    first, template = entries[0], entries[0].template
    offsets = [*template["offsets"][:-1], "0.1234567890123456"]
    directions = [[*template["directions"][0][:-1], 1 - template["directions"][0][-1]]]
    for change, reason in [
        ({"template": template | {"offsets": offsets}}, "its offsets"),
        ({"template": template | {"directions": directions}}, "its directions"),
        ({"representative": (*first.representative[:-1], 1.0)}, "its representative"),
        ({"dual": entries[-1].label}, "its dual"),
        ({"proof": "template"}, "too high an order"),
        ({"proof": "sampled"}, "its proof"),
    ]:
        findings = audit(tmp_path, [replace(first, **change), *entries[1:]])
        assert not findings and reason in findings[0].reason


def test_a_family_filed_twice_is_found(tmp_path, entries, rng):
    free = interleaved_family_of(random_image(entries[0].sequence, rng))
    phases = tuple((np.angle(free.generic()) % tau).tolist())
    twin = replace(entries[0], label="24.1.z", template=template_record(free.template()), representative=phases)
    twin = replace(twin, stabiliser=stabiliser_transforms(twin.sequence).tolist())
    (finding,) = audit(tmp_path, [*entries, twin])
    assert not finding and "not proved distinct" in finding.reason


def test_part_of_an_interleaved_family_is_no_family(tmp_path):
    whole = families_of(frank([0, 1, 2], [0, "0.1", "0.37"]))[0]
    template = whole.template | {"directions": whole.template["directions"][:1]}
    part = replace(whole, label="9.1.a", dual="9.1.a", dimension=1, template=template)
    phases = tuple((np.angle(members_of(part.family).generic()) % tau).tolist())
    assert audit(tmp_path, [replace(part, representative=phases)])[0].reason == "the dimension is not proved"
