"""Each field of each kind of document is changed in turn. The change is refused, unless the claims are still true."""

import json

import numpy as np
import pytest
from helpers.claims import algebraic_family, by_field, document, interleaved, record_of, sampled_family, shipped
from helpers.mutations import mutants
from helpers.reference import write_rows

import cazac_algebra as cz
from cazac_algebra.checker import certificate, schema

SEED = 12
SLOW = pytest.mark.slow


def accepts(check, *arguments, **options):
    try:
        return bool(check(*arguments, **options))
    except cz.InputError:
        return False


def entries_of(record):
    return np.array([complex(float(real), float(imaginary)) for real, imaginary in record["input"]])


def nearest_of_length_2(record):
    """The distance from the input to the CAZAC sequences of length 2, which are (1, ±i) rotated."""
    turned = np.exp(2j * np.pi * np.arange(20_000) / 20_000)[:, None]
    return min(np.abs(turned * [1, last] - entries_of(record)).max(1).min() for last in (1j, -1j))


def is_true_of_its_input(record):
    """Work out afresh the claims that `input`, `rounding`, `rotation`, `distance` and an excluded radius make."""
    if record["verdict"] == "proved":
        y = np.exp(1j * (np.array(record["phases"], dtype=float) + float(record["rotation"])))
        if np.abs(entries_of(record) - y).max() > float(record["distance"]) + 1e-15:
            return False
    excluded = record["radius"] if record["verdict"] == "refuted" else record.get("none_within")
    return excluded is None or float(record["rounding"]) <= float(excluded) < nearest_of_length_2(record)


def may_pass(path, how, changed):
    if path in (("version",), ("certificates",)):  # an older version that is read too, or a certificate twice over
        return how == "value" or (how == "extra" and len(path) == 1)
    if len(path) < 3:
        return False
    key = path[2]
    if how == "deleted":
        return path[2:] in (("source",), ("catalogue",))
    if key in certificate.FREE_TEXT_KEYS:
        return how == "value"
    about_input = ("input", "rounding", "rotation", "distance", "none_within", "multipliers")
    record = changed["certificates"][0]
    is_about_input = key in about_input or (key, record["verdict"]) == ("radius", "refuted")
    return how == "value" and is_about_input and is_true_of_its_input(record)


CERTIFICATES = {
    "contraction": lambda: record_of("5.0.a"),
    "template": lambda: record_of("4.1.a"),
    "field": lambda: by_field("3.0.a"),
    "structure": lambda: record_of(interleaved("6.0.b", "6.0.a", 0.3)),
    "misprint": lambda: record_of(["1.000000", "0.100000+0.994987j"]),
    "distinct": lambda: record_of("5.0.a") | {"catalogue": {"distinct_from": []}},
    "refuted": lambda: record_of([1, 1]),
    "undecided": lambda: {"n": 2, "verdict": "undecided", "reason": "", "input": [["1", "0"]] * 2, "rounding": "0.5"},
}


@pytest.mark.parametrize("kind", CERTIFICATES)
def test_every_field_of_a_certificate(kind):
    record = CERTIFICATES[kind]()
    is_of_kind = {"misprint": "none_within" in record, "distinct": True}
    assert is_of_kind.get(kind, kind in (record["verdict"], record.get("method"))) and cz.verify(document(record))
    changes = list(mutants(document(record), SEED))
    assert {path[2] for path, _, _ in changes if len(path) > 2} > set(record)
    passed = [(path, how, changed) for path, how, changed in changes if accepts(cz.verify, changed)]
    assert [(path, how) for path, how, changed in passed if not may_pass(path, how.split()[0], changed)] == []


def may_be_accepted(path, how, entry):
    """Whether a changed catalogue is true, or is changed only where docs/certificates.md says nothing is proved."""
    if set(path) & set(schema.UNPROVED_KEYS):
        return how != "extra key" and not how.startswith(("kind '", "kind True", "kind False", "kind {"))
    if path[1:] in (("version",), ("label",)):  # a label is a name
        return how.startswith("value")
    if path[1:] in (("structure",), ("exact",)) or path[-1] == "label":  # it claims less
        return how in ("deleted key", "kind None")
    if path[1:] == ("lobe_ratio_db",):  # a template's is what a search found
        return "template" in entry and how.startswith(("value", "kind 7"))
    return False


def first_entry(n, **changes):
    return shipped(n)[1][0] | changes


ENTRIES = {
    "template": lambda: first_entry(4),
    "two-valued": lambda: first_entry(3),
    "field": lambda: first_entry(2, proof="field"),
    "sampled": sampled_family,
    "cyclotomic": lambda: first_entry(5),
    "product": lambda: first_entry(6),
    "structure": algebraic_family,
}


@pytest.mark.parametrize("kind", [pytest.param(k, marks=[SLOW] * (k in ("product", "structure"))) for k in ENTRIES])
def test_every_field_of_a_catalogue(kind, tmp_path):
    entry = ENTRIES[kind]()
    n = len(entry["representative"])
    header = {"format": "cazac-catalogue", "version": 2, "n": n, "entries": 1}

    def is_accepted(lines):
        write_rows(tmp_path / f"{n:03}.jsonl", map(json.dumps, lines))
        return accepts(cz.verify_catalogue, n, catalogue=cz.Catalogue(tmp_path, shipped=False))

    lines = [shipped(n)[0] if kind == "template" else header, entry]
    assert is_accepted(lines)
    passed = [(path, how) for path, how, changed in mutants(lines, SEED) if is_accepted(changed)]
    assert [(path, how) for path, how in passed if not may_be_accepted(path, how, entry)] == []
