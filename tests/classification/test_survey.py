"""`survey` finds the paper's classes."""

from collections import Counter

import pytest
from helpers.witnesses import lands

import cazac_algebra as cz


def test_the_survey_finds_the_papers_four_classes(cazac):
    result = cazac("survey", 8, "--count", 10000, "--json")
    classes = result.json["classes"]
    assert result.status == 0
    assert [(c["label"], c["names"][0], c["orbit_size"]) for c in classes] == [
        ("8.0.a", "C_a", 128),
        ("8.0.b", "C_b", 256),
        ("8.0.c", "C_c", 256),
        ("8.1.a", "P", None),
    ]
    assert [c["count"] / 100 for c in classes] == pytest.approx([29, 28, 30, 13], abs=2)
    assert Counter(row["status"] for row in result.json["sequences"]) == {"known": 10000}
    outputs = cz.generate(8, 10000, method="ipuc").sequences
    assert all(map(lands, result.json["sequences"], outputs))
    assert cazac("survey", 8, "--count", 10000, "--summary", "--json").json["classes"] == classes
