"""`radar` and `sweep`: sequences with low aperiodic sidelobes."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers.progress import reports_of
from helpers.reference import literal_discrepancy, literal_lobe_ratio

import cazac_algebra as cz
from cazac_algebra.waveforms import sweep
from cazac_algebra.waveforms.sweep import best_known


@pytest.mark.parametrize(("n", "min_db"), [(5, 13.97), (11, 20.82), (16, 22.9), (23, 26.0), (32, 22.5), (49, 26.76)])
def test_radar_gives_an_exact_sequence(n, min_db):
    result = cz.radar(n, rounds=2)
    x = np.exp(1j * result.phases)
    assert literal_discrepancy(x) < 1e-12
    assert min_db <= literal_lobe_ratio(x) == pytest.approx(result.rho_db)


def test_a_radar_command_finds_its_sequence_again(cazac):
    first = cazac("radar", 27, "--seconds", 1, "--seed", 4, "--json").json
    assert cazac(*first["command"].split()[1:], "--threads", 1, "--json").json["phases"] == first["phases"]


def test_annealing_beats_plain_solutions():
    result = cz.radar(16, rounds=3, method="anneal")
    assert result.discrepancy < 1e-12
    assert result.rho_db > np.quantile(cz.lobe_ratio(cz.generate(16, 1000).sequences), 0.99)


def test_the_shipped_radar_sequences():
    best = {result.n: result for result in best_known()}
    assert sorted(best) == list(range(2, 51))
    assert max(literal_discrepancy(np.exp(1j * result.phases)) for result in best.values()) < 1e-12
    assert all(best[n].rho_db >= min_db for n, min_db in {16: 22.9, 23: 26.0, 32: 25.3, 49: 26.76, 50: 26.0}.items())


@pytest.fixture
def searched(monkeypatch):
    """Return a list that records each length at which a sweep runs the radar search."""
    lengths = []

    def watched(n, **settings):
        lengths.append(n)
        return cz.radar(n, **settings)

    monkeypatch.setattr(sweep, "radar", watched)
    return lengths


def test_a_sweep_resumes(cazac, searched):
    assert cazac("sweep", "--last", 4, "--seconds", 0.1, "-o", "r.json").status == 0
    result = cazac("sweep", "--last", 5, "--seconds", 0.1, "-o", "r.json", "--json")
    assert searched == [2, 3, 4, 5]
    assert [r["rho_db"] for r in result.json["sequences"]] == pytest.approx(20 * np.log10([2, 3, 4, 5]))
    cazac("sweep", "--first", 5, "--last", 5, "--seconds", 0.1, "--seed", 1, "-o", "r.json")
    assert searched == [2, 3, 4, 5, 5]


def test_a_sweep_keeps_the_better_sequence_and_repeats_an_interrupted_search(cazac, monkeypatch):
    good = cz.radar(7, rounds=0)
    poor = replace(good, rho_db=3.0, command="poor")
    for seed, found in enumerate([poor, good, poor, replace(poor, interrupted=True)]):
        monkeypatch.setattr(sweep, "radar", lambda n, found=found, **settings: found)
        status = cazac("sweep", "--first", 7, "--last", 7, "--seed", seed, "-o", "r.json").status
        assert status == (130 if found.interrupted else 0)
    (record,) = json.loads(Path("r.json").read_text())["sequences"]
    assert record["command"] == good.command
    assert record["searches"] == [f"steered, seed {seed}, 10 s" for seed in range(3)]


@pytest.mark.parametrize("damage", [{"phases": "none"}, {"phases": [0, None]}, {"n": 3}, {"searches": 1}, {"more": 1}])
def test_a_damaged_sweep_file_is_refused(damage, cazac):
    record = {"n": 2, "rho_db": 6.0, "command": "", "phases": [0, 1.57], "searches": []} | damage
    Path("r.json").write_text(json.dumps({"format": "cazac-radar", "version": 1, "sequences": [record]}))
    result = cazac("sweep", "--last", 2, "-o", "r.json")
    assert result.status == 2 and "damaged" in result.err


def test_radar_stops_at_the_bound_or_else_when_its_budget_is_spent():
    assert reports_of(cz.radar, 7, rounds=3) == [(1, 3)]
    assert reports_of(cz.radar, 16, rounds=3) == [(1, 3), (2, 3), (3, 3)]
    *earlier, last = (elapsed for elapsed, _ in reports_of(cz.radar, 16, seconds=0.5))
    assert max(earlier, default=0) < 0.5 <= last
