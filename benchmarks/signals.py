"""Seeded test signals for `identify`. Run as a script.

The jobs `symbols` and `samples` write a recording. The others run trials, and print their figures as lines of JSON.
"""

import json
import sys
from collections.abc import Callable
from math import gcd

import numpy as np

import cazac_algebra as cz

TRIALS, NOISE_ROWS, BURST_EVERY = 2000, 10_000, 100_000
BANK_TRIALS = {139: 1500, 839: 400}


def print_figure(name: str, value: float, **more: object) -> None:
    """Print one line of JSON, whose keys are the arguments of `harness.report`."""
    print(json.dumps({"name": name, "value": value, **more}), flush=True)


def noise(rng: np.random.Generator, count: int) -> np.ndarray:
    """Return complex white Gaussian noise with a mean power of 1."""
    return rng.standard_normal(2 * count).view(np.complex128) / np.sqrt(2)


def zadoff_chu(n: int, root: int) -> np.ndarray:
    """Return the Zadoff-Chu sequence of length n, from its formula rather than from the package."""
    k = np.arange(n)
    return np.exp(-1j * np.pi * (root * k * (k + n % 2) % (2 * n)) / n)


def transmitted(rng: np.random.Generator, n: int, offset: float = 0) -> tuple[np.ndarray, int]:
    """Return a Zadoff-Chu sequence with a random root, shift and phase, and that root. `offset` is in bins."""
    root = int(rng.choice([u for u in range(1, n) if gcd(u, n) == 1]))
    turns = rng.random() + offset * np.arange(n) / n
    return np.roll(zadoff_chu(n, root), rng.integers(n)) * np.exp(2j * np.pi * turns), root


def best_match(y: np.ndarray, **options: int) -> tuple[int, int | None] | None:
    """Return the length and root of the first match that `identify` gives, or None if it gives none."""
    matches = cz.identify(y, **options)[0].matches
    return (matches[0].length, matches[0].root) if matches else None


def unknown_length() -> None:
    """Measure how often `identify` names the length and root at 0 dB. Also write row.npy, for timing one row."""
    rng, right = np.random.default_rng(1), 0
    for n in rng.integers(139, 1201, TRIALS).tolist():
        x, root = transmitted(rng, n, rng.uniform(-0.5, 0.5))
        right += best_match(x + noise(rng, n)) == (n, root)
    np.save("row.npy", transmitted(rng, 839)[0] + noise(rng, 839))
    print_figure(
        "right length and root first at 0 dB, %", 100 * right / TRIALS, detail=f"{right} of {TRIALS}", at_least=99
    )


def detection_threshold(finds: Callable[[np.ndarray], bool], x: np.ndarray, noise_samples: np.ndarray) -> float:
    """Return the lowest signal-to-noise ratio, in dB a sample, at which `finds` succeeds, by bisection."""
    low, high = 6 - 10 * np.log10(len(x)), 19 - 10 * np.log10(len(x))
    for _ in range(7):
        middle = (low + high) / 2
        low, high = (low, middle) if finds(x * 10 ** (middle / 20) + noise_samples) else (middle, high)
    return float(low + high) / 2


def against_matched_filters(n: int) -> None:
    """Compare the detection threshold of `identify` with that of a bank of matched filters.

    The bank has a filter for every root and shift. It assumes that there is a signal and no frequency offset, and names
    its best root however weak that is.
    """
    roots = np.array([u for u in range(1, n) if gcd(u, n) == 1])
    filters = np.fft.fft([zadoff_chu(n, root) for root in roots]).conj()

    def thresholds(rng: np.random.Generator) -> tuple[float, float]:
        (x, root), noise_samples = transmitted(rng, n), noise(rng, n)
        ours = detection_threshold(lambda y: best_match(y, length=n) == (n, root), x, noise_samples)
        return ours, detection_threshold(
            lambda y: roots[np.abs(np.fft.ifft(np.fft.fft(y) * filters)).argmax() // n] == root, x, noise_samples
        )

    rng = np.random.default_rng(n)
    trials = [thresholds(rng) for _ in range(BANK_TRIALS[n])]
    for share, target in (99, 2), (90, None):
        mine, bank = np.percentile(trials, share, axis=0)
        print_figure(
            f"length {n} given: dB behind a bank, at {share} %",
            mine - bank,
            detail=f"{mine:.1f} against {bank:.1f}",
            at_most=target,
        )


def false_alarms() -> None:
    """Count the rows of noise or of random QPSK in which `identify` reports a match."""
    rng, matched = np.random.default_rng(2), 0
    for row, n in enumerate(np.geomspace(8, 1200, NOISE_ROWS).astype(int).tolist()):
        matched += best_match(noise(rng, n) if row % 2 else 1j ** rng.integers(4, size=n)) is not None
    print_figure(f"matches among {NOISE_ROWS:,} rows of noise or QPSK", matched, at_most=10)


def ofdm_symbol(values: np.ndarray) -> np.ndarray:
    """Return the OFDM symbol of 601 subcarriers with a null centre, an FFT size of 1,024 and a cyclic prefix of 72."""
    bins = np.zeros(1024, dtype=complex)
    bins[np.arange(-300, 301)] = values
    bins[0] = 0
    x = np.fft.ifft(bins) * 1024 / np.sqrt(600)
    return np.r_[x[-72:], x]


def recording(kind: str, count: int) -> None:
    """Write capture.cf32, with `count` samples of noise, and print the samples at which its sequences start.

    Every 100,000 samples there is a burst 6 dB above the noise, with a frequency offset: a Zadoff-Chu sequence
    between QPSK data. `kind` is "symbols" for OFDM symbols, or "samples" for entries sent as time samples.
    """
    rng, starts = np.random.default_rng(3), []
    with open("capture.cf32", "wb") as file:
        for block in range(0, count, BURST_EVERY):
            data = 1j ** rng.integers(4, size=(8, 601))
            if kind == "symbols":
                parts = [ofdm_symbol(values) for values in (*data[:4], zadoff_chu(601, 147), *data[4:])]
                prefix, size = 72, 1024
            else:
                parts, prefix, size = [*data[:4], zadoff_chu(839, 129), *data[4:]], 0, 839
            burst, position = np.concatenate(parts), int(rng.integers(BURST_EVERY - 10_000))
            y = noise(rng, BURST_EVERY) / 2
            y[position : position + len(burst)] += burst * np.exp(
                2j * np.pi * rng.uniform(-0.4, 0.4) * np.arange(len(burst)) / size
            )
            file.write(y.astype(np.complex64).tobytes())
            starts.append(block + position + sum(map(len, parts[:4])) + prefix)
    print(json.dumps(starts))


if __name__ == "__main__":
    job, *numbers = sys.argv[1:]
    if job in ("symbols", "samples"):
        recording(job, *map(int, numbers))
    else:
        {"unknown": unknown_length, "bank": against_matched_filters, "alarms": false_alarms}[job](*map(int, numbers))
