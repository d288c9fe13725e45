"""The share of one core's peak arithmetic that the solver reaches. Run as a script, on one thread."""

import time

import numpy as np

from cazac_algebra.core.arrays import Real
from cazac_algebra.search.numba_simd import WIDTH, allocate_slots, compiled, fma, load, store
from cazac_algebra.search.short_lengths import run_kernel


@compiled
def _three_chains(work: Real, rounds: int) -> None:
    """Run three independent chains of multiply-adds. They fit AVX2's 16 registers, where six would not."""
    a, b, c = load(work, 0), load(work, 1), load(work, 2)
    for _ in range(rounds):
        a, b, c = fma(a, 0.5, 1.0), fma(b, 0.5, 1.0), fma(c, 0.5, 1.0)
    store(work, 0, a + b + c)


@compiled
def _six_chains(work: Real, rounds: int) -> None:
    """Run six independent chains of multiply-adds, for processors with more registers or wider ones."""
    a, b, c, d, e, f = load(work, 0), load(work, 1), load(work, 2), load(work, 3), load(work, 4), load(work, 5)
    for _ in range(rounds):
        a, b, c, d, e, f = (
            fma(a, 0.5, 1.0),
            fma(b, 0.5, 1.0),
            fma(c, 0.5, 1.0),
            fma(d, 0.5, 1.0),
            fma(e, 0.5, 1.0),
            fma(f, 0.5, 1.0),
        )
    store(work, 0, a + b + c + d + e + f)


def operations(n: int) -> float:
    """Return the floating-point operations of one iteration in one lane: three DFTs, the matrix, LDLᵀ and the rest."""
    return 3 * (8 * (n // 2 + 1) * ((n - 1) // 2) + 6 * n) + 11 * n * (n + 1) / 2 + n**3 / 3 + 2 * n * n + 30 * n


def main() -> None:
    """Print "0 PEAK" and then "N RATE" for each length N, in GFLOP/s."""
    peaks = []
    for chains, loop in (3, _three_chains), (6, _six_chains):
        loop(allocate_slots(chains), 1)
        began = time.perf_counter()
        loop(allocate_slots(chains), 10**8)
        peaks.append(2 * chains * WIDTH * 0.1 / (time.perf_counter() - began))
    print(0, max(peaks))
    run_kernel(8, 1, np.uint64(0), None, 1e-10)
    for n in (8, 10, 16, 23):
        began = time.perf_counter()
        rounds = run_kernel(n, 4 * 10**7 // n**2 // 2, np.uint64(1), None, 1e-10)[2]
        print(n, rounds * WIDTH * operations(n) / 1e9 / (time.perf_counter() - began))


if __name__ == "__main__":
    main()
