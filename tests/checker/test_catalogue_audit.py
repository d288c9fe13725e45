"""`catalogue verify` names each fault of a false or damaged catalogue."""

import json
from pathlib import Path

import pytest
from helpers.certificates import partial_catalogue
from helpers.claims import document, filed, record_of, sampled_family, shipped
from helpers.reference import write_rows

import cazac_algebra as cz
from cazac_algebra.catalogue import catalogue as catalogue_module
from cazac_algebra.catalogue.catalogue import summarise_length
from cazac_algebra.views import tables


@pytest.mark.parametrize(
    ("index", "change", "reason"),
    [
        (0, lambda e: e.update(dual="8.0.b"), "its dual is not 8.0.b"),
        (3, lambda e: e.update(dual="8.0.a"), "its dual is not 8.0.a"),
        (0, lambda e: e.update(key=e["key"] + 1e-9), "its key is wrong"),
        (1, lambda e: e["exact"].update(modulation=3), "its exact form is another sequence"),
        (1, lambda e: e.update(proof="field"), "it is not isolated as stated"),
    ],
)
def test_the_audit_names_each_fault(tmp_path, index, change, reason):
    findings = cz.verify_catalogue(catalogue=partial_catalogue(tmp_path, 8, lambda entries: change(entries[index])))
    assert not findings and [finding.reason for finding in findings] == [reason]


def test_a_sampled_dimension_is_not_listed_as_a_bound(tmp_path, cazac):
    filed(tmp_path, 4, [sampled_family()])
    assert "1, not proved" in cazac("catalogue", "show", sampled_family()["label"], "--catalogue", tmp_path).out
    length = summarise_length(cz.Catalogue(tmp_path, shipped=False), 4)
    assert tables.census_table([length])[1][0][2:5] == ["at least 0", "at least 0", "1 sampled"]


def first_fault(catalogue, n):
    findings = cz.verify_catalogue(n, catalogue=catalogue)
    assert not findings
    return findings[0].reason


@pytest.mark.parametrize(
    ("proof", "reason"),
    [("sampled", "is not one that an isolated class"), ("contraction", "root|regular"), ("field", "not isolated")],
)
def test_a_member_of_a_family_is_no_isolated_class(proof, reason, tmp_path, cazac):
    entry = sampled_family() | {"label": "4.0.u-000000000000", "dimension": 0, "key": 0.1, "orbit_size": 999}
    fault = first_fault(filed(tmp_path, 4, [entry | {"proof": proof}]), 4)
    assert any(words in fault for words in reason.split("|"))
    listing = cazac("catalogue", "list", 4, "--catalogue", tmp_path, "--json")
    assert listing.json["lengths"][0]["completeness"] == "observed" and "excludes 4.0.u-000000000000" in listing.err


@pytest.mark.parametrize(("n", "reason"), [(6, "its sample is an isolated root"), (7, "a prime length has no family")])
def test_an_isolated_class_is_no_family(n, reason, tmp_path):
    family = {"label": f"{n}.1.u-000000000000", "dimension": 1, "key": None, "orbit_size": None, "proof": "sampled"}
    catalogue = filed(tmp_path, n, [shipped(n)[1][-1] | family])
    assert reason in first_fault(catalogue, n) and catalogue.completeness(n) == "observed"


def test_an_entry_under_a_shipped_label_is_read_and_must_be_that_class(tmp_path):
    a, b = shipped(6)[1]
    (finding,) = cz.verify_catalogue(6, catalogue=filed(tmp_path, 6, [a]))
    assert finding and "1 more in the user's folder only repeat" in finding.reason
    assert "no simple root" in first_fault(filed(tmp_path, 6, [a | {"representative": [0, 1, 2, 3, 4, 5]}]), 6)
    assert "orbit size" in first_fault(filed(tmp_path, 6, [a | {"orbit_size": 7}]), 6)
    assert "not the class that this label names" in first_fault(filed(tmp_path, 6, [b | {"label": "6.0.a"}]), 6)


def sample_of_dimension(dimension):
    """The Jacobian at this member of 4.1.a has nullity 2."""
    return sampled_family() | {"label": f"4.{dimension}.u-000000000000", "dimension": dimension}


@pytest.mark.parametrize(
    ("dimension", "reason"),
    [(1, "does not list it"), (2, "its dimension is above that of 4.1.a"), (3, "has a dimension above 2")],
)
def test_a_point_of_a_family_is_no_further_family(dimension, reason, tmp_path, cazac):
    filed(tmp_path, 4, [sample_of_dimension(dimension)])
    result = cazac("catalogue", "verify", 4, "--catalogue", tmp_path)
    assert result.status == 1 and reason in result.out


def test_a_point_of_a_family_is_no_further_family_without_a_completeness_proof(tmp_path, monkeypatch):
    monkeypatch.setattr(catalogue_module, "proof_path", lambda n: tmp_path / "absent")
    assert "its dimension is above that of 4.1.a" in first_fault(filed(tmp_path, 4, [sample_of_dimension(2)]), 4)
    (finding,) = cz.verify_catalogue(4, catalogue=filed(tmp_path, 4, [sample_of_dimension(1)]))
    assert finding.verdict == "undecided" and "the dimension is not proved" in finding.reason


def test_a_complete_length_allows_no_label_outside_its_proof(tmp_path):
    twin = shipped(6)[1][0] | {"label": "6.0.u-000000000000"}
    assert "does not list it: it only repeats" in first_fault(filed(tmp_path, 6, [twin]), 6)


def test_a_sample_of_the_entries_proves_no_length(cazac):
    for size, verdict in (1, "undecided"), (2, "proved"):
        result = cazac("catalogue", "verify", 5, "--sample", size, "--json")
        assert (result.status, result.json["valid"], result.json["findings"][0]["verdict"]) == (0, True, verdict)


def test_an_empty_length_is_not_proved(tmp_path, cazac):
    filed(tmp_path, 30, [])
    result = cazac("catalogue", "verify", 30, "--catalogue", tmp_path)
    assert result.status == 0 and "undecided: it has no entries" in result.out
    for n in 0, 1:
        result = cazac("catalogue", "verify", n)
        assert result.status == 2 and "at least 2" in result.err


@pytest.mark.parametrize("name", ["8.jsonl", "0008.jsonl", "008.JSONL", "008.json", "mine.jsonl", "001.jsonl"])
def test_a_misnamed_file_is_not_passed_over(name, tmp_path, cazac):
    (tmp_path / "log.jsonl").write_text("{}\n")
    (tmp_path / "006.json").write_bytes(catalogue_module.proof_path(6).read_bytes())
    assert cazac("catalogue", "list", 8, "--catalogue", tmp_path).status == 0
    (tmp_path / name).write_bytes((catalogue_module.SHIPPED / "008.jsonl").read_bytes())
    for command in "verify", "list":
        result = cazac("catalogue", command, 8, "--catalogue", tmp_path)
        assert result.status == 2 and f"{name}: a catalogue's file is named by its length" in result.err


@pytest.mark.parametrize("share", [0.05, 0.4, 0.7, 0.99])
def test_a_file_that_is_cut_short_is_refused(share, tmp_path, cazac):
    whole = (catalogue_module.SHIPPED / "008.jsonl").read_bytes()
    cut = whole[: int(share * len(whole))]
    for data in cut, cut[: cut.rfind(b"\n") + 1]:
        (tmp_path / "008.jsonl").write_bytes(data)
        for command in "verify", "list":
            result = cazac("catalogue", command, 8, "--catalogue", tmp_path)
            assert result.status == 2 and "damaged" in result.err


@pytest.mark.parametrize("line", [0, 1, 2])
def test_a_damaged_catalogue_is_no_fault_of_a_true_document(line, tmp_path, cazac):
    header, entries = shipped(7)
    lines = [header, *(entry | {"label": f"7.0.u-{i:012}"} for i, entry in enumerate(entries))]
    lines[line] |= {"n": "7"} if line == 0 else {"representative": None}
    write_rows(tmp_path / "007.jsonl", map(json.dumps, lines))
    Path("c.json").write_text(json.dumps(document(record_of("7.0.a"))))
    for path in catalogue_module.proof_path(7), "c.json":
        result = cazac("verify", path, "--catalogue", tmp_path)
        assert result.status == 2 and f"007.jsonl, line {line + 1}" in result.err and not result.out


@pytest.mark.parametrize("claim", [{}, {"catalogue": {"label": "4.1.a"}}])
def test_an_entry_that_only_the_checker_cannot_read_is_no_fault_of_a_true_document(claim, tmp_path):
    (entry,) = shipped(4)[1]
    entry["template"]["offsets"][2] = "3"
    with pytest.raises(cz.InputError, match=r"4\.1\.a is damaged: the template's offsets"):
        cz.verify(record_of("4.1.a") | claim, catalogue=filed(tmp_path, 4, [entry], shipped=False))


@pytest.mark.slow
@pytest.mark.parametrize("n", [4, 8, 9, 12, 16, 18, 20, 24, 25])
def test_every_shipped_family_is_proved_maximal(n):
    (finding,) = cz.verify_catalogue(n, sample=1)
    assert finding and "larger continuum" not in finding.reason
