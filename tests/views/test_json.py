"""The JSON of result dataclasses: their keys in order, and the encoding of their values."""

import json

import numpy as np
import pytest
from helpers.reference import chu, write_complex

import cazac_algebra as cz
from cazac_algebra.paper.claims import Claim
from cazac_algebra.views.json import json_chunks, result_document

KEYS = {
    ("classify x.txt", ""): "classes statuses sequences readings",
    ("classify x.txt --summary", ""): "classes statuses readings",
    ("classify x.txt", "classes"): "n label names dimension orbit_size count labels share",
    ("classify x.txt", "sequences"): "n status label reason discrepancy class representative witness distance "
    "parameters construction scale source row name structure guessed",
    ("check x.txt", "sequences"): "n cazac discrepancy amplitude_error correlation_error worst_lag rho_db reason scale "
    "source row name guessed merit_factor papr_db ambiguity_peak defect butson_order exactness",
    ("equivalent x.txt x.txt", ""): "equivalent witness reason distance dft readings",
    ("identify x.txt", "signals"): "reason matches samples source row name",
    ("catalogue verify 3", "findings"): "subject valid verdict reason label new distance isolated",
    ("solve 0,t,t --starts 20", ""): "points families curved_samples continua equations",
    ("solve 0,t,t --starts 20", "points"): "label values phases sidelobe",
    ("radar 7 --shipped", ""): "n rho_db bound_db discrepancy command phases interrupted",
}


@pytest.mark.parametrize(("command", "array"), KEYS)
def test_no_key_is_added_renamed_or_reordered_by_accident(command, array, cazac, tmp_path):
    """The keys are derived from the fields of the results, so a change to a field must show here."""
    write_complex(tmp_path / "x.txt", [chu(7)])
    document = cazac(*command.split(), "--json").json
    assert list(document[array][0] if array else document) == KEYS[command, array].split()


def test_the_keys_of_a_claim():
    assert list(result_document(Claim("", "", "", "", None))) == ["place", "claim", "printed", "ours", "agrees"]


def test_arrays_transforms_results_and_iterators_are_encoded():
    document = {"x": np.array([0.5]), "y": iter([cz.Transform(5, 2), cz.Finding("s", True, None, "r")])}
    assert json.loads("".join(json_chunks(document))) == {
        "x": [0.5],
        "y": [
            {"translation": 2, "decimation": 1, "modulation": 0, "conjugate": False, "rotation": 0.0},
            {"subject": "s", "valid": True, "verdict": None, "reason": "r", "label": None, "new": False}
            | {"distance": None, "isolated": None},
        ],
    }
