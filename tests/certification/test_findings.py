"""What `verify` and `certify` say of the distance between an input and a CAZAC sequence."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from helpers.claims import document, record_of

import cazac_algebra as cz

CAVEAT = "the claim is about the stated phases and not the input"


@pytest.mark.parametrize(("label", "isolated"), [("8.0.a", True), ("8.1.a", False)])
def test_a_finding_has_the_distance_and_the_isolation(label, isolated, cazac):
    x = cz.Catalogue()[label].sequence
    x[3] *= 1.001  # no CAZAC sequence is nearer than 0.001
    Path("c.json").write_text(json.dumps(document(record_of(x))))
    (finding,) = cazac("verify", "c.json", "--json").json["findings"]
    assert finding["isolated"] is isolated and 0.0008 < finding["distance"] < 0.0011
    text = cazac("verify", "c.json").out
    assert f"at most {finding['distance']} from the input" in text and CAVEAT not in text
    assert ("and is isolated" in text, "is not proved isolated" in text) == (isolated, not isolated)


def test_a_certificate_far_from_its_input_is_valid_and_says_so():
    record = record_of("8.0.a") | {"input": [["1", "0"]] * 8, "rotation": "0"}
    true = np.abs(cz.Catalogue()["8.0.a"].sequence - 1).max()
    far, understated = cz.verify([record | {"distance": "3"}, record | {"distance": f"{true - 1e-6:.9f}"}])
    assert (far.valid, far.distance, far.label) == (True, 3, "8.0.a")
    assert far.reason.startswith(f"{CAVEAT}, whose distance from them may be up to 3:")
    assert (understated.valid, understated.distance, understated.isolated) == (False, None, None)


@pytest.mark.parametrize(
    ("stated", "shown", "is_far"),
    [
        ("0.15", "0.15", False),
        ("0.16", "0.16", True),
        ("7/2", "3.5", True),
        ("0.1" + "0" * 30 + "1", "0.10000000000000002", False),
        ("1e999", "inf", True),
    ],
)
def test_the_distance_shown_is_never_below_the_one_checked(stated, shown, is_far, cazac):
    Path("c.json").write_text(json.dumps(document(record_of("2.0.a") | {"distance": stated})))
    text = cazac("verify", "c.json").out
    assert re.search(rf"(at most|up to) {shown}\b", text) and (CAVEAT in text) == is_far
    assert cazac("verify", "c.json", "--json").json["valid"]


def test_only_a_proved_certificate_has_a_distance():
    for finding in *cz.verify(record_of([1, 1])), *cz.verify_catalogue(2):
        assert finding.valid and (finding.distance, finding.isolated) == (None, None)


def test_a_refutation_says_how_far_refinement_went():
    """(1, exp i(π/2 + t)) is 2 sin(t/4) from (1, i), once that is rotated."""
    near, far = cz.certify([[1, 1j * np.exp(1j * t)] for t in (0.28, 0.36)])
    assert (near.verdict, far.verdict) == ("proved", "refuted") and float(far.radius) < 2 * np.sin(0.09)
    assert f"no CAZAC sequence lies within {far.radius} of the input" in far.reason
    assert "refinement reaches a CAZAC sequence 0.18 away" in far.reason
