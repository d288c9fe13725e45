"""IPUC, the paper's Algorithm 1."""

import numpy as np
import pytest
from helpers.progress import reports_of
from helpers.reference import literal_discrepancy

import cazac_algebra as cz
from cazac_algebra.search.short_lengths import run_kernel


def algorithm_1(x, target):
    history = [literal_discrepancy(x)]
    while history[-1] > target:
        spectrum = np.fft.fft(x / np.abs(x))
        x = np.fft.ifft(spectrum / np.abs(spectrum), norm="ortho")
        history.append(literal_discrepancy(x))
    return x, history


def test_ipuc_is_algorithm_1():
    start = cz.ipuc(8, seed=3, iterations=0, restarts=0).sequence
    run = cz.ipuc(8, seed=3, restarts=0, trajectory=True)
    x, history = algorithm_1(start, 1e-3)
    assert np.allclose(run.sequence, x) and np.allclose(run.trajectory, history)
    assert run.iterations == len(history) - 1 > 5
    compiled, reached, _ = run_kernel(8, 1, np.uint64(0), np.fft.ifft(start, norm="ortho")[None], 1e-3, 5000)
    assert reached[0] and np.allclose(compiled[0], x * abs(x[0]) / x[0])


def test_ipuc_restarts_on_a_stall():
    runs = [cz.ipuc(50, seed=seed) for seed in range(8)]
    assert all(run.converged and run.discrepancy <= 1e-3 for run in runs)
    assert any(run.restarts for run in runs)


@pytest.mark.parametrize("n", [9, 80])
def test_the_ipuc_method_keeps_a_flat_spectrum(n):
    x = cz.generate(n, 3, method="ipuc").sequences
    assert np.allclose(np.abs(cz.dft(x)), 1) and 1e-5 < cz.discrepancy(x).max() <= 1e-3


def test_ipuc_reports_progress_and_is_true_only_if_it_converged():
    assert reports_of(cz.ipuc, 200, iterations=40, restarts=0) == [(16, 40), (32, 40)]
    assert cz.ipuc(8) and not cz.ipuc(200, iterations=40, restarts=0)
