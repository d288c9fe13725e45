"""Seeded signals for `identify`. `rows` prints figures as JSON; `symbols` or `samples` writes a recording."""

import json
import sys
from math import gcd

import numpy as np

import cazac_algebra as cz

TRIALS, NOISE_ROWS, BURST_EVERY = 2000, 10_000, 100_000
BANK_LENGTHS, BANK_TRIALS = (139, 839), 300


def show(name: str, value: float, **more: object) -> None:
    print(json.dumps({"name": name, "value": value, **more}), flush=True)


def noise(rng: np.random.Generator, count: int) -> np.ndarray:
    return rng.standard_normal(2 * count).view(np.complex128) / np.sqrt(2)


def chu(n: int, root: int) -> np.ndarray:
    k = np.arange(n)
    return np.exp(-1j * np.pi * (root * k * (k + n % 2) % (2 * n)) / n)


def received(rng: np.random.Generator, n: int, decibels: float, offset: float = 0) -> tuple[np.ndarray, int]:
    """Return a random root at a random shift and phase, in noise, and that root."""
    root = int(rng.choice([u for u in range(1, n) if gcd(u, n) == 1]))
    x = np.roll(chu(n, root), rng.integers(n)) * np.exp(2j * np.pi * (rng.random() + offset * np.arange(n) / n))
    return x * 10 ** (decibels / 20) + noise(rng, n), root


def first(y: np.ndarray, **options: int) -> tuple[int, int | None] | None:
    matches = cz.identify(y, **options)[0].matches
    return (matches[0].length, matches[0].root) if matches else None


def unknown_length() -> None:
    rng, right = np.random.default_rng(1), 0
    for n in rng.integers(139, 1201, TRIALS).tolist():
        y, root = received(rng, n, 0, rng.uniform(-0.5, 0.5))
        right += first(y) == (n, root)
    show("right length and root first at 0 dB, %", 100 * right / TRIALS, detail=f"{right} of {TRIALS}", least=99)


def threshold(levels: list[float], shares: list[float], wanted: float = 0.9) -> float:
    return float(np.interp(wanted, np.maximum.accumulate(shares) + 1e-9 * np.arange(len(shares)), levels))


def against_a_bank(n: int) -> None:
    """The bank knows that there is a signal and no offset, and names its best root however weak that is."""
    roots = np.array([u for u in range(1, n) if gcd(u, n) == 1])
    filters = np.fft.fft([chu(n, root) for root in roots]).conj()
    levels = [level - 10 * np.log10(n) for level in np.arange(11.5, 16.5, 0.75)]
    ours, theirs = [], []
    for level in levels:
        rng = np.random.default_rng(n)
        trials = [received(rng, n, level) for _ in range(BANK_TRIALS)]
        peaks = (np.abs(np.fft.ifft(np.fft.fft(y) * filters)).max(1) for y, _ in trials)
        theirs.append(np.mean([roots[peak.argmax()] == root for peak, (_, root) in zip(peaks, trials, strict=True)]))
        ours.append(np.mean([first(y, length=n) == (n, root) for y, root in trials]))
    mine, bank = threshold(levels, ours), threshold(levels, theirs)
    show(f"length {n} given: dB behind a bank, at 90 %", mine - bank, detail=f"{mine:.1f} against {bank:.1f}", most=2)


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
    if sys.argv[1] == "rows":
        np.save("row.npy", received(np.random.default_rng(0), 839, 0)[0])
        unknown_length()
        for length in BANK_LENGTHS:
            against_a_bank(length)
        false_alarms()
    else:
        recording(sys.argv[1], int(sys.argv[2]))
