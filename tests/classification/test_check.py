"""The measures that `check` reports."""

import numpy as np
import pytest
from helpers.reference import write_complex

import cazac_algebra as cz


def test_check_measures(cazac, tmp_path):
    result = cazac("check", write_complex(tmp_path / "x.txt", [[1, 1, 1, -1], [1, 1, 1, 1.5j]]), "--json")
    good, bad = result.json["sequences"]
    assert good["cazac"] and "aperiodic" in good["reason"] and good["rho_db"] == pytest.approx(20 * np.log10(4))
    assert not bad["cazac"] and bad["discrepancy"] == pytest.approx(bad["amplitude_error"] + bad["correlation_error"])
    assert result.status == 1
    assert cz.check([1, 1j, 1, 1j, 1, 1j])[0].worst_lag == 2
