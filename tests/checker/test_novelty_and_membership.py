"""Proofs that a class is new, or that it lies in a family."""

import json
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from flint import fmpq
from helpers.claims import algebraic_family, document, filed, interleaved, record_of, sampled_family, shipped
from helpers.reference import chu, random_image

import cazac_algebra as cz
from cazac_algebra.catalogue import catalogue as catalogue_module
from cazac_algebra.catalogue.index import ClassIndex
from cazac_algebra.checker.equivalence import columns
from cazac_algebra.classification.matching import known_classes

SHIPPED = cz.Catalogue()


@pytest.mark.parametrize("others", [[], ["8.0.b", "8.0.c"]])
def test_a_known_class_does_not_pass_for_a_new_one(others, cazac):
    record = record_of("8.0.a") | {"catalogue": {"distinct_from": others}, "reason": "a new class"}
    Path("c.json").write_text(json.dumps(document(record)))
    assert cazac("verify", "c.json").out.strip().endswith("it is the class 8.0.a")
    (finding,) = cazac("verify", "c.json", "--json").json["findings"]
    assert (finding["label"], finding["new"]) == ("8.0.a", False)


def test_a_discovery_is_counted_against_the_whole_length(tmp_path):
    catalogue = filed(tmp_path, 8, [entry for entry in shipped(8)[1] if entry["label"] != "8.0.b"], shipped=False)
    record = record_of(SHIPPED["8.0.b"], catalogue=catalogue)
    assert record["catalogue"] == {"distinct_from": ["8.0.a", "8.0.c"]}
    (new,), (known,) = cz.verify(record, catalogue=catalogue), cz.verify(record)
    assert new.new and new.label is None and new.reason.endswith("2 isolated classes and 1 family")
    assert known.valid and not known.new and known.label == "8.0.b"


def test_nothing_is_new_at_a_length_that_has_no_class():
    (finding,) = cz.verify(record_of(chu(29)))
    assert finding.valid and not finding.new and "nothing is proved of whether it is known" in finding.reason


@pytest.fixture(scope="module")
def sparse(tmp_path_factory):
    """A user's catalogue with one class or so at each of some lengths past the shipped ones."""
    folder = tmp_path_factory.mktemp("sparse")
    rows = [cz.construct("bjorck", 29), cz.generate(27).sequences[0], cz.construct("zadoff-chu", 34)]
    cz.add_classes(cz.classify(rows), folder)
    return cz.Catalogue(folder)


@pytest.mark.parametrize(
    ("build", "name"),
    [
        (lambda: chu(29), "Zadoff-Chu"),
        (lambda: cz.construct("milewski", 27), ""),
        (lambda: cz.construct("product", 34, parts=["2.0.a", "17.0.z"]), "coprime product"),
    ],
)
def test_a_construction_that_the_catalogue_lacks_is_not_new(build, name, sparse, rng):
    (certificate,) = cz.certify(random_image(build(), rng), 20, catalogue=sparse)
    (finding,) = cz.verify(certificate, catalogue=sparse)
    assert (finding.verdict, finding.label, finding.new) == ("proved", None, False)
    for reason in certificate.reason, finding.reason:
        assert f"knows it as {name}" in reason and "new" not in reason
        assert re.search(r"proved distinct from the catalogue's \d isolated class", reason)


def test_a_class_that_is_no_construction_is_new_only_if_classify_can_tell(sparse, monkeypatch):
    record = record_of(cz.generate(27, seed=5).sequences[0])
    assert cz.verify(record, catalogue=sparse)[0].new
    monkeypatch.setattr(known_classes, "proved_classes", lambda *_: ())  # then `classify` calls nothing new
    (finding,) = cz.verify(record, catalogue=sparse)
    assert finding.valid and not finding.new and "cannot tell" in finding.reason


def test_an_entry_that_is_taken_for_a_repeat_still_keeps_its_class_from_being_new(tmp_path, monkeypatch):
    *others, last = shipped(15)[1]
    for name, entries in ("shipped", others), ("mine", [last]):
        (tmp_path / name).mkdir()
        filed(tmp_path / name, 15, entries)
    monkeypatch.setattr(catalogue_module, "SHIPPED", tmp_path / "shipped")
    monkeypatch.setattr(ClassIndex, "labels_of", lambda *_: ["15.0.a"])
    catalogue = cz.Catalogue(tmp_path / "mine")
    assert last["label"] not in catalogue_module.labels_of(catalogue, 15)
    (finding,) = cz.verify(record_of(np.exp(1j * np.array(last["representative"]))), catalogue=catalogue)
    assert (finding.label, finding.new) == (last["label"], False)


def member(entry, parameters):
    offsets = np.array([float(Fraction(offset)) for offset in entry.template["offsets"]])
    return np.exp(2j * np.pi * offsets + 1j * parameters @ np.array(entry.template["directions"]))


@pytest.mark.parametrize("label", ["4.1.a", "9.2.a", "12.1.b", "16.3.a", "16.3.b", "18.2.b", "20.1.h"])
def test_a_member_at_or_beside_a_singular_point_is_proved_to_lie_in_its_family(label, rng):
    entry = SHIPPED[label]
    rows = [member(entry, size * rng.normal(size=entry.dimension)) for size in (0, 1e-9, 1e-7, 1)]
    certificates = cz.certify([random_image(x, rng) for x in rows], 20)
    assert [(finding.label, finding.new) for finding in cz.verify(certificates)] == [(label, False)] * 4
    assert all(c.reason.endswith(f"a member of the family {label}") for c in certificates)


@pytest.mark.usefixtures("up_to_23")
def test_a_member_of_a_family_with_algebraic_offsets(tmp_path, rng, monkeypatch):
    entry = algebraic_family()
    catalogue = filed(tmp_path, 24, [entry])
    assert entry["proof"] == "structure" and cz.verify_catalogue(24, catalogue=catalogue)
    rows = [random_image(interleaved("6.0.b", "6.0.a", t), rng) for t in (0, 1e-8, 2.1)]
    records = [record_of(x) for x in (*rows, interleaved("6.0.b", "6.0.b", 2.1))]
    found = cz.verify(records, catalogue=catalogue)
    assert [(finding.label, finding.new) for finding in found] == [(entry["label"], False)] * 3 + [(None, False)]
    assert "proved distinct from the catalogue's 0 isolated classes and 1 family" in found[3].reason
    monkeypatch.setattr(columns, "_UNIQUE_RADIUS", fmpq(1))  # no column is the only root in so wide a polydisc
    (finding,) = cz.verify(records[2], catalogue=catalogue)
    assert (finding.label, finding.new) == (None, False) and f"it may lie in {entry['label']}" in finding.reason


def test_only_the_sample_of_a_sampled_family_is_proved(tmp_path):
    entry = sampled_family()
    catalogue = filed(tmp_path, 4, [entry], shipped=False)
    (audit,) = cz.verify_catalogue(catalogue=catalogue)
    assert audit.verdict == "undecided"
    assert audit.valid and audit.reason.startswith("0 of 1 entries re-proved") and "dimension is not" in audit.reason
    sample = record_of([1, 1j, 1, -1j]) | {"method": "field", "evidence": entry["exact"]}
    at, beside = cz.verify([sample, record_of(member(SHIPPED["4.1.a"], np.array([0.4])))], catalogue=catalogue)
    assert at.label == entry["label"]
    assert beside.valid and (beside.label, beside.new) == (None, False) and "it may lie in" in beside.reason
