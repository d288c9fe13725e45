"""`generate`, and the results of the searches."""

import os
import re
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
from helpers.reference import literal_discrepancy, wait_for

import cazac_algebra as cz
from cazac_algebra.search.short_lengths import solve_block, warm_up


@pytest.mark.parametrize("n", [2, 3, 4, 7, 10, 16, 23, 64, 65, 150])
def test_generate_reaches_its_tolerance_on_any_number_of_threads(n):
    count = 9000 if n <= 10 else 600 if n <= 64 else 3
    one, two = (cz.generate(n, count, seed=5, threads=threads) for threads in (1, 2))
    assert np.array_equal(one.sequences, two.sequences) and one.sequences.shape == (count, n)
    assert cz.discrepancy(one.sequences).max() < 1e-10 and literal_discrepancy(one.sequences[-1]) < 1e-10
    assert np.array_equal(cz.generate(n, 2, seed=5).sequences, one.sequences[:2])
    assert n < 4 or not np.allclose(cz.generate(n, 2, seed=6).sequences, one.sequences[:2])


def test_random_starts_cover_the_solutions():
    found = cz.generate(7, 30000).sequences
    assert len(np.unique((found @ np.exp(1j * np.arange(7) ** 2)).round(5) + 0)) in range(532, 536)


def test_a_long_sequence_has_unit_modulus():
    result = cz.generate(3000)
    assert result.missed == 0 and np.abs(np.abs(result.sequences) - 1).max() < 1e-14
    assert literal_discrepancy(result.sequences[0]) < 1e-3


def test_a_missed_tolerance_is_reported_and_the_best_kept(cazac):
    result = cazac("generate", 500, "--iterations", 60, "-o", "x.npy")
    assert result.status == 3 and "did not reach" in result.err
    assert 1e-10 < literal_discrepancy(np.load("x.npy")[0]) < 5
    assert cazac("generate", 8, "--count", 5, "--tolerance", 1e-30, "-o", "x.npy").status == 3


def test_the_solver_is_vectorised():
    from numba import njit

    warm_up(lambda *_: None)
    signature = solve_block.signatures[0]
    fresh = njit(signature, error_model="numpy", _nrt=False)(solve_block.py_func)
    assembly = fresh.inspect_asm(signature)
    packed = re.findall(r"\bv?(?:fn?m(?:add|sub)\d*|mul)pd\b|\bfm(?:la|ul)\b.*2d", assembly)
    assert len(packed) > 40
    assert not re.search(r"\b(sin|cos|sincos|atan2|NRT_MemInfo_alloc\w*)\b", assembly)


def test_ctrl_c_keeps_what_was_found(spawn, tmp_path):
    process = spawn("generate", 23, "--count", 20_000_000, "-o", "x.npy")
    wait_for(lambda: any(path.stat().st_size > 10**6 for path in tmp_path.iterdir()))
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
    kept = np.load(tmp_path / "x.npy")
    assert np.array_equal(kept, cz.generate(23, len(kept)).sequences)
    assert os.listdir(tmp_path) == ["x.npy"]


def test_it_runs_with_nowhere_to_cache(spawn, tmp_path):
    copy = tmp_path / "cazac_algebra"
    shutil.copytree(Path(cz.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "search" / "__pycache__").touch()  # a file where the folder would go stops even root
    blocked = str(copy / "py.typed" / "cache")
    process = spawn("generate", 5, "--json", env={"HOME": blocked, "XDG_CACHE_HOME": blocked, "NUMBA_CACHE_DIR": ""})
    out, err = process.communicate(timeout=200)
    assert process.returncode == 0 and '"phases"' in out
    assert "Compiling" in err


def test_results_are_accepted_as_sequences_and_show_in_a_notebook():
    found, run, best = cz.generate(8, 3), cz.ipuc(8), cz.radar(7, rounds=0)
    assert np.array_equal(cz.dft(found), cz.dft(found.sequences))
    assert cz.discrepancy(run) == pytest.approx(literal_discrepancy(run.sequence))
    assert cz.lobe_ratio(best) == pytest.approx(20 * np.log10(7))
    assert [verdict.n for verdict in cz.classify([best, found, run]).sequences] == [7, 8, 8, 8, 8]
    assert "3 of length 8" in found._repr_html_() and "converged" in run._repr_html_()
    assert best.command in best._repr_html_()


def test_modifying_a_result_does_not_affect_later_calls():
    calls = (lambda: cz.generate(7).sequences, lambda: cz.ipuc(7).sequence, lambda: cz.radar(7, rounds=0).phases)
    for call in calls:
        before = call().copy()
        call()[:] = 0
        assert np.array_equal(call(), before)


@pytest.mark.parametrize("name", ["generate", "ipuc", "radar"])
def test_a_fractional_length_is_refused(name):
    with pytest.raises(cz.InputError, match="n must be a whole number"):
        getattr(cz, name)(7.5)
