"""What `verify`, `catalogue verify` and `catalogue list` may say, and what they may not."""

import json
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from claims import algebraic_family, by_field, document, filed, interleaved, record_of, sampled_family, shipped
from flint import arb, fmpq
from reference import chu, random_image, write_rows

import cazac_algebra as cz
from cazac_algebra.catalogue import store
from cazac_algebra.catalogue.census import census_of
from cazac_algebra.catalogue.index import ClassIndex
from cazac_algebra.checker import columns
from cazac_algebra.checker.balls import Invalid, largest, precision, smallest
from cazac_algebra.checker.fields import FieldPoint
from cazac_algebra.classify.matcher import Matcher
from cazac_algebra.views import summaries

SHIPPED = cz.Catalogue()


@pytest.mark.parametrize("extreme", [largest, smallest])
@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("lost", [arb("nan"), arb(0, float("inf")), arb(2).asin()])
def test_an_extreme_never_loses_a_ball(extreme, place, lost):
    balls = [arb(1), arb(2)]
    assert extreme(balls) == (2 if extreme is largest else 1)
    with pytest.raises(Invalid, match="not finite"):
        extreme([*balls[:place], lost, *balls[place:]])


@pytest.mark.parametrize("order", [1, -1])
def test_an_arcsine_that_is_not_finite_refutes_nothing(order):
    """The modulus is above the radius, yet their quotient in balls passes 1. (1, i) turned by −35° is 0.93 away."""
    outcomes = set()
    for step in range(1, 60):
        t, modulus = Fraction(step, 10**6), 1 + Fraction(step, 10**39)
        edge = [str(modulus * part / (1 + t * t)) for part in (1 - t * t, 2 * t)]
        record = {"n": 2, "verdict": "refuted", "reason": "", "rounding": "0", "radius": "1"}
        (finding,) = cz.verify(record | {"input": [["1.55", "0"], edge][::order], "multipliers": [["1", "0"]]})
        outcomes.add(finding.reason if not finding else "accepted")
    assert "accepted" not in outcomes and any("too near an entry's modulus" in reason for reason in outcomes)


@pytest.mark.parametrize("rounding", ["none", "nan", "-1e-9", 1e-15, None, {"a": 1}])
def test_the_rounding_is_a_number_whatever_the_verdict(rounding):
    proved = record_of([1, 1j])
    undecided = {key: proved[key] for key in ("n", "reason", "input", "rounding")} | {"verdict": "undecided"}
    for record in proved, undecided, record_of([1, 1]):
        assert cz.verify(record) and not cz.verify(record | {"rounding": rounding})


def test_a_bad_rounding_is_named():
    (finding,) = cz.verify(record_of([1, 1j]) | {"rounding": "none"})
    assert finding.reason.startswith("certificate.rounding must be a decimal")


@pytest.mark.parametrize(
    ("number", "cause"), [("1e999999", "exponent"), ("1e999", "bits"), ("9" * 200_000, "bits")], ids=range(3)
)
def test_a_vast_coefficient_is_refused_at_once(number, cause):
    record = by_field("7.0.b")
    polynomial, numerators = record["evidence"]["polynomial"], record["evidence"]["numerators"]
    for change in {"polynomial": [*polynomial[:-1], number]}, {"numerators": [[number], *numerators[1:]]}:
        (finding,) = cz.verify(record | {"evidence": record["evidence"] | change})
        assert not finding and cause in finding.reason


def test_a_false_point_of_a_large_field_is_refused_before_any_inverse(monkeypatch):
    monkeypatch.setattr(FieldPoint, "inverse", lambda *_: pytest.fail("an inverse was taken"))
    numerators = [[str(3**600 + j * k) for j in range(128)] for k in range(7)]
    field = {"polynomial": ["1", *["0"] * 127, "1"], "numerators": numerators, "modulation": 0}
    with precision(128):
        root = [part.str(30, radius=False) for part in (arb.cos_pi_fmpq(fmpq(1, 128)), arb.sin_pi_fmpq(fmpq(1, 128)))]
    with pytest.raises(Invalid, match="not CAZAC at lag 1"):
        FieldPoint(field | {"root": root}, 7)


def test_a_radius_may_have_a_longer_exponent():
    (finding,) = cz.verify(cz.certify("5.0.a", 1200))
    assert finding and "5e-1201" in finding.reason


def test_a_key_that_appears_twice_is_refused(tmp_path):
    text = json.dumps(document(record_of([1, 1j]))).replace('"orbit_size"', '"orbit_size": 7, "orbit_size"')
    (tmp_path / "c.json").write_text(text)
    with pytest.raises(cz.InputError, match="'orbit_size' appears twice"):
        cz.verify(tmp_path / "c.json")


# Which class it is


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
    monkeypatch.setattr(Matcher, "status", lambda *_: "undecided")
    (finding,) = cz.verify(record, catalogue=sparse)
    assert finding.valid and not finding.new and "cannot tell" in finding.reason


def test_an_entry_that_is_taken_for_a_repeat_still_keeps_its_class_from_being_new(tmp_path, monkeypatch):
    *others, last = shipped(15)[1]
    for name, entries in ("shipped", others), ("mine", [last]):
        (tmp_path / name).mkdir()
        filed(tmp_path / name, 15, entries)
    monkeypatch.setattr(store, "SHIPPED", tmp_path / "shipped")
    monkeypatch.setattr(ClassIndex, "labels_of", lambda *_: ["15.0.a"])
    catalogue = cz.Catalogue(tmp_path / "mine")
    assert last["label"] not in store.labels_of(catalogue, 15)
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
    monkeypatch.setattr(columns, "_ALONE", fmpq(1))  # no column is the only root in so wide a polydisc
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


def test_a_sampled_dimension_is_not_listed_as_a_bound(tmp_path, cazac):
    filed(tmp_path, 4, [sampled_family()])
    assert "1, not proved" in cazac("catalogue", "show", sampled_family()["label"], "--catalogue", tmp_path).out
    length = census_of(cz.Catalogue(tmp_path, shipped=False), 4)
    assert summaries.lengths([length])[1][0][2:5] == ["at least 0", "at least 0", "1 sampled"]


# False catalogues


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
    [(1, "leaves no room for it"), (2, "its dimension is above that of 4.1.a"), (3, "has a dimension above 2")],
)
def test_a_point_of_a_family_is_no_further_family(dimension, reason, tmp_path, cazac):
    filed(tmp_path, 4, [sample_of_dimension(dimension)])
    result = cazac("catalogue", "verify", 4, "--catalogue", tmp_path)
    assert result.status == 1 and reason in result.out


def test_nor_is_it_where_the_length_has_no_proof(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "proof_path", lambda n: tmp_path / "absent")
    assert "its dimension is above that of 4.1.a" in first_fault(filed(tmp_path, 4, [sample_of_dimension(2)]), 4)
    (finding,) = cz.verify_catalogue(4, catalogue=filed(tmp_path, 4, [sample_of_dimension(1)]))
    assert finding.verdict == "undecided" and "the dimension is not proved" in finding.reason


def test_a_complete_length_has_room_for_no_other_label(tmp_path):
    twin = shipped(6)[1][0] | {"label": "6.0.u-000000000000"}
    assert "leaves no room for it: it only repeats" in first_fault(filed(tmp_path, 6, [twin]), 6)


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
    (tmp_path / "006.json").write_bytes(store.proof_path(6).read_bytes())
    assert cazac("catalogue", "list", 8, "--catalogue", tmp_path).status == 0
    (tmp_path / name).write_bytes((store.SHIPPED / "008.jsonl").read_bytes())
    for command in "verify", "list":
        result = cazac("catalogue", command, 8, "--catalogue", tmp_path)
        assert result.status == 2 and f"{name}: a catalogue's file is named by its length" in result.err


@pytest.mark.parametrize("share", [0.05, 0.4, 0.7, 0.99])
def test_a_file_that_is_cut_short_is_refused(share, tmp_path, cazac):
    whole = (store.SHIPPED / "008.jsonl").read_bytes()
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
    for path in store.proof_path(7), "c.json":
        result = cazac("verify", path, "--catalogue", tmp_path)
        assert result.status == 2 and f"007.jsonl, line {line + 1}" in result.err and not result.out


@pytest.mark.parametrize("claim", [{}, {"catalogue": {"label": "4.1.a"}}])
def test_nor_is_an_entry_that_only_the_checker_cannot_read(claim, tmp_path):
    (entry,) = shipped(4)[1]
    entry["template"]["offsets"][2] = "3"
    with pytest.raises(cz.InputError, match=r"4\.1\.a is damaged: the template's offsets"):
        cz.verify(record_of("4.1.a") | claim, catalogue=filed(tmp_path, 4, [entry], shipped=False))
