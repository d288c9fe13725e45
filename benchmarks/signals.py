"""Seeded signals for `identify`. `symbols` or `samples` writes a recording; the other jobs print figures as JSON."""

import json
import sys
from collections.abc import Callable
from math import gcd

import numpy as np

import cazac_algebra as cz

TRIALS, NOISE_ROWS, BURST_EVERY = 2000, 10_000, 100_000
BANK_TRIALS = {139: 1500, 839: 400}


def show(name: str, value: float, **more: object) -> None:
    print(json.dumps({"name": name, "value": value, **more}), flush=True)


def noise(rng: np.random.Generator, count: int) -> np.ndarray:
    return rng.standard_normal(2 * count).view(np.complex128) / np.sqrt(2)


def chu(n: int, root: int) -> np.ndarray:
    k = np.arange(n)
    return np.exp(-1j * np.pi * (root * k * (k + n % 2) % (2 * n)) / n)


def sent(rng: np.random.Generator, n: int, offset: float = 0) -> tuple[np.ndarray, int]:
    """Return a random root at a random shift and phase, and that root."""
    root = int(rng.choice([u for u in range(1, n) if gcd(u, n) == 1]))
    turns = rng.random() + offset * np.arange(n) / n
    return np.roll(chu(n, root), rng.integers(n)) * np.exp(2j * np.pi * turns), root


def first(y: np.ndarray, **options: int) -> tuple[int, int | None] | None:
    matches = cz.identify(y, **options)[0].matches
    return (matches[0].length, matches[0].root) if matches else None


def unknown_length() -> None:
    rng, right = np.random.default_rng(1), 0
    for n in rng.integers(139, 1201, TRIALS).tolist():
        x, root = sent(rng, n, rng.uniform(-0.5, 0.5))
        right += first(x + noise(rng, n)) == (n, root)
    np.save("row.npy", sent(rng, 839)[0] + noise(rng, 839))
    show("right length and root first at 0 dB, %", 100 * right / TRIALS, detail=f"{right} of {TRIALS}", least=99)


def least_decibels(finds: Callable[[np.ndarray], bool], x: np.ndarray, hiss: np.ndarray) -> float:
    """Bisect for the weakest signal, in dB a sample, that is found in one draw of the noise."""
    low, high = 6 - 10 * np.log10(len(x)), 19 - 10 * np.log10(len(x))
    for _ in range(7):
        middle = (low + high) / 2
        low, high = (low, middle) if finds(x * 10 ** (middle / 20) + hiss) else (middle, high)
    return float(low + high) / 2


def against_a_bank(n: int) -> None:
    """The bank knows that there is a signal and no offset, and names its best root however weak that is."""
    roots = np.array([u for u in range(1, n) if gcd(u, n) == 1])
    filters = np.fft.fft([chu(n, root) for root in roots]).conj()

    def levels(rng: np.random.Generator) -> tuple[float, float]:
        (x, root), hiss = sent(rng, n), noise(rng, n)
        ours = least_decibels(lambda y: first(y, length=n) == (n, root), x, hiss)
        return ours, least_decibels(
            lambda y: roots[np.abs(np.fft.ifft(np.fft.fft(y) * filters)).argmax() // n] == root, x, hiss
        )

    rng = np.random.default_rng(n)
    trials = [levels(rng) for _ in range(BANK_TRIALS[n])]
    for share, most in (99, 2), (90, None):
        mine, bank = np.percentile(trials, share, axis=0)
        show(
            f"length {n} given: dB behind a bank, at {share} %",
            mine - bank,
            detail=f"{mine:.1f} against {bank:.1f}",
            most=most,
        )


def false_alarms() -> None:
    rng, matched = np.random.default_rng(2), 0
    for row, n in enumerate(np.geomspace(8, 1200, NOISE_ROWS).astype(int).tolist()):
        matched += first(noise(rng, n) if row % 2 else 1j ** rng.integers(4, size=n)) is not None
    show(f"matches among {NOISE_ROWS:,} rows of noise or QPSK", matched, most=10)


def symbol(values: np.ndarray) -> np.ndarray:
    """Return 601 subcarriers with a null centre, through an inverse FFT of 1,024, behind a prefix of 72."""
    bins = np.zeros(1024, dtype=complex)
    bins[np.arange(-300, 301)] = values
    bins[0] = 0
    x = np.fft.ifft(bins) * 1024 / np.sqrt(600)
    return np.r_[x[-72:], x]


def recording(kind: str, count: int) -> None:
    """Write bursts 6 dB above the noise, each with an offset and between data, and print where the sequences start."""
    rng, starts = np.random.default_rng(3), []
    with open("capture.cf32", "wb") as file:
        for block in range(0, count, BURST_EVERY):
            data = 1j ** rng.integers(4, size=(8, 601))
            if kind == "symbols":
                parts, prefix, size = [*map(symbol, data[:4]), symbol(chu(601, 147)), *map(symbol, data[4:])], 72, 1024
            else:
                parts, prefix, size = [*data[:4], chu(839, 129), *data[4:]], 0, 839
            burst, at = np.concatenate(parts), int(rng.integers(BURST_EVERY - 10_000))
            y = noise(rng, BURST_EVERY) / 2
            y[at : at + len(burst)] += burst * np.exp(
                2j * np.pi * rng.uniform(-0.4, 0.4) * np.arange(len(burst)) / size
            )
            file.write(y.astype(np.complex64).tobytes())
            starts.append(block + at + sum(map(len, parts[:4])) + prefix)
    print(json.dumps(starts))


if __name__ == "__main__":
    job, *numbers = sys.argv[1:]
    if job in ("symbols", "samples"):
        recording(job, *map(int, numbers))
    else:
        {"unknown": unknown_length, "bank": against_a_bank, "alarms": false_alarms}[job](*map(int, numbers))
