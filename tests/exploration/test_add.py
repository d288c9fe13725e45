"""Adding a user's sequences to a catalogue, and merging catalogues."""

import numpy as np
import pytest
from helpers.catalogues import SHIPPED, edit
from helpers.reference import literal_discrepancy, random_image, write_complex

import cazac_algebra as cz
from cazac_algebra.certification import entries
from cazac_algebra.exploration.interleaved_families import interleaved_families
from cazac_algebra.families.structure import interleaving
from cazac_algebra.families.templates import sampled


@pytest.mark.usefixtures("up_to_23")
def test_adding_and_merging(cazac, tmp_path, rng):
    x, y = cz.generate(25, 2, seed=1).sequences
    labels = []
    for name, rows in ("a", [x]), ("b", [y, random_image(x, rng)]):
        result = cazac("classify", write_complex(tmp_path / "x.txt", rows), "--add", "--catalogue", name, "--json")
        labels += [row["label"] for row in result.json["sequences"]]
    assert labels[0] == labels[2] != labels[1] and all(label.startswith("25.0.u-") for label in labels)
    assert cazac("classify", "x.txt", "--json").json["statuses"]["new"] == 2
    assert cazac("catalogue", "merge", "b", "--catalogue", "a").status == 0
    merged = cz.Catalogue("a").length(25).classes
    assert merged == cz.Catalogue("b").length(25).classes
    assert {e.label for e in merged} == {*labels, *(cz.Catalogue("a")[label].dual for label in labels)} != set(labels)
    assert cazac("catalogue", "verify", 25, "--catalogue", "a").status == 0
    assert cazac("classify", "x.txt", "--add").status == 2


def test_a_users_class_that_ships_later_counts_once(tmp_path):
    cz.explore(7, tmp_path, starts=512, from_scratch=True)
    edit(tmp_path / "007.jsonl", lambda e: e[2].update(label="7.0.u-0123456789ab"))
    both = cz.Catalogue(tmp_path)
    assert both.length(7).isolated_sequences == 532 and both["7.0.u-0123456789ab"].orbit_size == 294


def untemplated_member(t):
    """Length 24: two sequences of length 6 whose spectra interleave, the odd one turned by t."""
    a, b = SHIPPED["6.0.b"].sequence, SHIPPED["6.0.a"].sequence
    k = np.arange(12)
    return np.stack([a[k % 6], np.exp(1j * t) * b[k % 6] * np.exp(2j * np.pi * k / 12)], 1).ravel()


@pytest.mark.slow
@pytest.mark.usefixtures("up_to_23")
def test_a_continuum_with_no_structure_is_stored_by_a_sample(tmp_path, rng, request):
    """No such continuum is known, so the test for interleavings is switched off."""
    monkeypatch = pytest.MonkeyPatch()  # of its own, so that undoing it leaves the packed lengths out
    request.addfinalizer(monkeypatch.undo)
    monkeypatch.setattr(interleaving, "column_counts", lambda n: [])
    rows = [random_image(untemplated_member(t), rng) for t in (0.3, 1.1, 2.5)]
    assert literal_discrepancy(rows[0]) < 1e-12
    first = cz.classify(rows)
    assert [(c.dimension, c.count, c.label) for c in first.classes] == [(1, 3, None)]
    label = cz.add_classes(first, tmp_path)[0]
    catalogue = cz.Catalogue(tmp_path)
    assert catalogue[label].proof == "sampled"
    assert cz.classify(untemplated_member(4.0), catalogue=catalogue).sequences[0].label in {
        e.label for e in catalogue.length(24).classes
    }
    assert all(finding.valid for finding in cz.verify_catalogue(24, catalogue=catalogue))
    monkeypatch.setattr(sampled, "connecting_transform", lambda x, sample: None)
    assert cz.classify(rows[0], catalogue=catalogue).sequences[0].status == "undecided"
    monkeypatch.undo()
    assert cz.classify(rows, catalogue=catalogue).classes[0].labels == (label,)
    explored = [entry for entry in cz.explore(24, tmp_path, starts=128).classes if entry.dimension]
    assert len(explored) == len(list(interleaved_families(24, SHIPPED))) and catalogue[label] in explored


@pytest.mark.parametrize("summary", [(), ("--summary",)])
def test_add_says_what_it_filed_and_what_it_did_not(summary, cazac, rng):
    first, second = cz.generate(29, 2, seed=4).sequences
    shipped, long = cz.Catalogue()["8.0.a"].sequence, cz.construct("zadoff-chu", 139)
    cz.write("x.csv", [first, random_image(first, rng), second, shipped, long, np.ones(5)])
    text = cazac("classify", "x.csv", "--add", "--catalogue", "text", *summary).out
    assert "This run filed 2 classes, so that 3 rows now count as known" in text and "also filed 2 duals" in text
    assert "row 5: not filed: its length is 139" in text and "row 6: not filed: it is not CAZAC" in text

    document = cazac("classify", "x.csv", "--add", "--catalogue", "mine", "--json", *summary).json
    assert [(found["n"], found["filed"]) for found in document["classes"]] == [
        (8, False),
        (29, True),
        (29, True),
        (139, False),
    ]
    assert sorted(document["filed"]) == sorted(entry.label for entry in cz.Catalogue("mine", shipped=False))
    assert [row["row"] for row in document["not_filed"]] == [5, 6]

    again = cazac("classify", "x.csv", "--add", "--catalogue", "mine", "--json", *summary).json
    assert again["filed"] == [] and not any(found["filed"] for found in again["classes"])


def test_a_class_that_cannot_be_certified_is_named(cazac, monkeypatch):
    monkeypatch.setattr(entries, "_certify_batch", lambda drafts, _: [None] * len(drafts))
    cz.write("x.csv", cz.generate(29, seed=4).sequences)
    text = cazac("classify", "x.csv", "--add", "--catalogue", "mine").out
    assert "1 new" in text and "row 1: not filed: its class could not be certified" in text
