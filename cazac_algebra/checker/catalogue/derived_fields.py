"""Checks of the fields of a catalogue entry that are derived from its representative: key, lobe ratio and structure.

They are recomputed in floating point, from their definitions. No proof of existence or distinctness rests on them.
NumPy's `max` and `min` keep a NaN, and each test is written so that a NaN fails it.
"""

from collections.abc import Sequence
from itertools import combinations
from math import gcd, log10, prod, tau
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..balls import demand, only_keys
from ..equivalence.membership import Family, stored_point
from ..equivalence.novelty import LookUp
from ..equivalence.orbits import decimations
from ..existence.number_fields import is_prime
from ..existence.structure import is_hadamard_set

_KEY_TOLERANCE = 1e-11
"""An entry fails verification if its stored `key` differs from the recomputed one by this much or more.

The key is the real orbit invariant by which entries are looked up, and is stored to 12 decimals.
"""

_DECIBEL_TOLERANCE = 1e-3
"""An entry fails verification if its stored main-to-sidelobe ratio (3 decimals) is this many dB from the true one."""

_REBUILD_TOLERANCE = 1e-7
"""An entry's `structure`, its recipe from shorter parts or a formula, must rebuild every element to within this.

Otherwise verification fails. It is loose because parts that agree to 1e-8 share one record.
"""

_BLOCK_ROWS = 32
"""The number of sequences whose sidelobes are computed at a time, so that their images stay in the cache."""

Complexes = NDArray[np.complex128]
Mask = NDArray[np.bool_]


def _cis(phases: Any) -> Complexes:
    return np.asarray(np.exp(1j * np.array(phases, dtype=np.float64)))


def _representatives(entries: Sequence[Any]) -> Complexes:
    return _cis([entry["representative"] for entry in entries])


def _images(x: Complexes, d: int) -> Complexes:
    """Return x(dk + r) for each row of x and each translation r, with shape (count, n, n), indexed by row, r and k."""
    k = np.arange(x.shape[1])
    return x.take((d * k + k[:, None]) % len(k), 1)


def _curvatures(x: Complexes) -> Complexes:
    """Return x(k + 1) x(k − 1) / x(k)² along the last axis, for entries of modulus 1."""
    return np.asarray(np.roll(x, -1, -1) * np.roll(x, 1, -1) * x.conj() ** 2)


def _probe(n: int) -> Complexes:
    """Return exp(i(k + 1)²), the fixed sequence that selects an orbit's canonical form.

    That form is the image whose curvature x(k + 1) x(k − 1)/x(k)² correlates best with it.
    """
    return _cis(np.arange(1, n + 1) ** 2)


def keys_match(entries: Sequence[Any]) -> Mask:
    """Say for each catalogue entry whether its stored `key`, a real orbit invariant, equals the recomputed one.

    That is the greatest, over the representative's images, of the mean over k of Re s(k) exp(−i(k + 1)²), where s(k) =
    x(k + 1) x(k − 1)/x(k)².
    """
    x = _representatives(entries)
    n, k = x.shape[1], np.arange(x.shape[1])
    shifted = _probe(n)[(k[:, None] - k) % n] / n  # a column for each translation
    probes = np.hstack([shifted, shifted.conj()])
    best = np.max([(_curvatures(x[:, d * k % n]) @ probes).real.max(1) for d in decimations(n)], 0)
    return np.asarray(np.abs(best - [entry["key"] for entry in entries]) < _KEY_TOLERANCE)


def are_canonical(entries: Sequence[Any]) -> Mask:
    """Say for each catalogue entry whether its representative is its orbit's canonical form, given a right `key`.

    The key is the orbit's greatest mean of Re x(k + 1) x(k − 1)/x(k)² · exp(−i(k + 1)²). The representative must attain
    it, and its phase θ(1) must lie in [−1/n, (2π − 1)/n), which fixes the modulation.
    """
    x = _representatives(entries)
    n, second_phases = x.shape[1], np.array([entry["representative"][1] for entry in entries])
    scores = (_curvatures(x) * _probe(n).conj()).real.mean(-1)
    return np.asarray(
        (np.abs(scores - [entry["key"] for entry in entries]) < _KEY_TOLERANCE)
        & ((second_phases + 1 / n) % tau < tau / n)
    )


def _lowest_sidelobes(x: Complexes) -> NDArray[np.float64]:
    """Return, for each row, the lowest peak aperiodic sidelobe over all its translations and decimations.

    Reversal changes no sidelobe's modulus, so only the decimations d ≤ n/2 are tried.
    """
    n = x.shape[1]
    powers = (np.abs(np.fft.fft(_images(x, d), 2 * n)) ** 2 for d in decimations(n) if 2 * d <= n)
    return np.asarray(np.min([np.abs(np.fft.ihfft(power)[..., 1:n]).max(2).min(1) for power in powers], 0))


def lobe_ratios_match(entries: Sequence[Any]) -> Mask:
    """Say for each catalogue entry whether its `lobe_ratio_db` is the best in its representative's orbit.

    The lobe ratio is 20 log10(n / peak aperiodic sidelobe).
    """
    x = _representatives(entries)
    lowest = np.concatenate(
        [_lowest_sidelobes(x[first : first + _BLOCK_ROWS]) for first in range(0, len(x), _BLOCK_ROWS)]
    )
    stated = [entry["lobe_ratio_db"] for entry in entries]
    return np.asarray(np.abs(20 * np.log10(x.shape[1] / lowest) - stated) < _DECIBEL_TOLERANCE)


def check_key(entry: Any) -> None:
    """Raise Invalid unless an entry's `key`, its real orbit invariant, is right and its representative is canonical."""
    demand(keys_match([entry])[0], "its key is wrong")
    demand(are_canonical([entry])[0], "its representative is not the canonical form")


def check_lobe_ratio(entry: Any) -> None:
    """Raise Invalid unless an entry's `lobe_ratio_db`, main lobe over peak sidelobe, is the best in its orbit.

    For a template the value is the result of a search over the family, so it is only checked to lie in [0, 20 log10 n].
    """
    if entry.get("template"):  # the last sidelobe has modulus 1, and none has more than n
        limit = 20 * log10(len(entry["representative"])) + _DECIBEL_TOLERANCE
        demand(0 <= entry["lobe_ratio_db"] < limit, "its lobe ratio is impossible")
    else:
        demand(lobe_ratios_match([entry])[0], "its lobe ratio is wrong")


def check_structure(structure: Any, phases: list[float], look_up: LookUp) -> None:
    """Raise Invalid unless an entry's `structure`, a recipe from shorter parts or a formula, rebuilds these phases.

    The claims of each part, its label and its own nested structure, are checked too.
    """
    n = len(phases)
    demand(structure["n"] == n and n > 1, "its structure has another length")
    kinds = {"interleaved": _interleaved, "product": _product, "two-valued": _two_valued, "cyclotomic": _cyclotomic}
    rebuilt = kinds[structure["kind"]](structure, n)
    gap = np.abs(rebuilt / rebuilt[0] - _cis(phases)).max()
    demand(gap < _REBUILD_TOLERANCE, "its structure is that of another sequence")
    for part in structure.get("parts", ()):
        _check_part(part, look_up)


def _check_part(part: Any, look_up: LookUp) -> None:
    """Check one of the shorter sequences from which an entry is built: its own nested structure, and its class `label`.

    Membership of the class is tested numerically, and not at all for a family with no template. For a part with no
    label, `dimension` is the result of a search, and is only checked to lie in [0, n).
    """
    n, label, phases = part["n"], part["label"], part["phases"]
    demand(
        abs(phases[0]) < _REBUILD_TOLERANCE and 0 <= part["dimension"] < n, "a part's first phase or dimension is wrong"
    )
    if part["structure"] is not None:
        check_structure(part["structure"], phases, look_up)
    if label is None:
        return
    entry = look_up(label)
    demand(entry, f"its part {label:.60} is not in the catalogue")
    is_alike = (len(entry["representative"]), entry["dimension"]) == (n, part["dimension"])
    demand(is_alike, f"a part lacks the length or the dimension of {label}")
    if entry["proof"] != "sampled":
        turns = [f"{phase / tau % 1:.16f}" for phase in entry["representative"]]
        family = Family(entry.get("template") or {"offsets": turns, "directions": []}, n)
        demand(family.is_near(stored_point(phases)), f"a part does not lie in {label}")


def _parts(structure: Any) -> list[Complexes]:
    """Return the shorter sequences from which an entry's `structure` builds it, after checking their lengths."""
    demand(all(part["n"] == len(part["phases"]) for part in structure["parts"]), "a part has the wrong length")
    return [_cis(part["phases"]) for part in structure["parts"]]


def _tone(modulation: int, n: int) -> Complexes:
    """Return exp(2πimk/n) for k = 0, …, n − 1, where m is `modulation`. Raise Invalid unless 0 ≤ m < n."""
    demand(0 <= modulation < n, "a modulation or a residue of its structure is out of range")
    return _cis(tau * (modulation * np.arange(n) % n) / n)


def _interleaved(structure: Any, n: int) -> Complexes:
    """Check a `structure` of kind "interleaved", and rebuild its sequence by interleaving its m shorter parts.

    Each part is first repeated m times, modulated, and multiplied by its constant weight.
    """
    only_keys(structure, "kind n parts residues weights")
    parts, residues, weights = _parts(structure), structure["residues"], structure["weights"]
    m = len(parts)
    demand(m > 1 and all(len(part) * m * m == n for part in parts), "its columns do not make its length")
    demand(sorted(residues) == list(range(m)), "the residues of its columns are not distinct")
    demand(weights[0] == 0 and all(0 <= weight <= 1 for weight in weights), "its weights are out of range")
    columns = [
        _cis(tau * weight) * np.tile(part, m) * _tone(residue, n // m)
        for part, residue, weight in zip(parts, residues, weights, strict=True)
    ]
    return np.array(columns).T.ravel()


def _product(structure: Any, n: int) -> Complexes:
    """Check a `structure` of kind "product", and rebuild x(k) = a(k mod p) b(k mod q) … from its coprime factors."""
    only_keys(structure, "kind n parts")
    parts = _parts(structure)
    lengths = [len(part) for part in parts]
    is_split = len(parts) > 1 and 1 not in lengths and prod(lengths) == n
    demand(is_split and all(gcd(p, q) == 1 for p, q in combinations(lengths, 2)), "its factors do not make its length")
    return np.asarray(np.prod([np.tile(part, n // len(part)) for part in parts], axis=0))


def _two_valued(structure: Any, n: int) -> Complexes:
    """Check a `structure` of kind "two-valued", and rebuild its sequence from its Hadamard difference set."""
    only_keys(structure, "kind n difference_set modulation")
    members = structure["difference_set"]
    is_ordered = members == [k for k in range(n) if k in members]
    demand(is_ordered and is_hadamard_set(set(members), n), "its set is no Hadamard difference set")
    other = complex(1 - n, 2 * n**0.5) / (n + 1)
    return np.where(np.isin(np.arange(n), members), 1, other) * _tone(structure["modulation"], n)


def _cyclotomic(structure: Any, n: int) -> Complexes:
    """Check a `structure` of kind "cyclotomic", and rebuild its sequence from a phase for each power-residue class."""
    only_keys(structure, "kind n index centre modulation phases")
    index, centre = structure["index"], structure["centre"]
    demand(
        is_prime(n) and index == len(structure["phases"]) and (n - 1) % index == 0,
        "its power-residue classes do not fit its length",
    )
    demand(0 <= centre < n, "its centre is out of range")
    powers = ([pow(generator, i, n) for i in range(n - 1)] for generator in range(1, n))
    y = np.ones(n, dtype=np.complex128)
    y[next(residues for residues in powers if len(set(residues)) == n - 1)] = np.tile(
        _cis(structure["phases"]), (n - 1) // index
    )
    return np.roll(y * _tone(structure["modulation"], n), centre)
