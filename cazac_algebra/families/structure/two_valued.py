"""Two values: at n = 4t − 1, x is 1 on a cyclic difference set or its complement, and α elsewhere, up to a modulation.

α = (1 − n + 2i√n)/(n + 1). At any other length above 4, no two values of modulus 1 can make a CAZAC sequence.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from ...core.arrays import Complex, Mask, distance, roots_of_unity

_PEAKS_TRIED = 3
"""α is near −1, so x² is nearly a tone. Only at the shortest lengths is its peak not the highest."""


@dataclass(frozen=True, eq=False)
class TwoValued:
    """x(k) = e(modulation·k/n) where `members` is true, and α times that elsewhere."""

    kind: ClassVar[Literal["two-valued"]] = "two-valued"
    members: Mask
    modulation: int = 0

    def sequence(self) -> Complex:
        """Return the sequence."""
        n = len(self.members)
        return np.where(self.members, 1, second_value(n)) * roots_of_unity(self.modulation * np.arange(n), n)


def second_value(n: int) -> complex:
    """Return α."""
    return complex(1 - n, 2 * np.sqrt(n)) / (n + 1)


def is_hadamard_set(members: Mask) -> bool:
    """Say whether a set or its complement has the parameters (4t − 1, 2t − 1, t − 1).

    Then each translate differs from it in 2t places, so its ±1 sequence has every sidelobe −1.
    """
    sidelobes = np.fft.ifft(np.abs(np.fft.fft(2.0 * members - 1)) ** 2).real[1:]
    return len(members) % 4 == 3 and bool((np.rint(sidelobes) == -1).all())


def two_valued_of(x: Complex, tolerance: float) -> TwoValued | None:
    """Return the exact two-valued sequence that unit-modulus x is, if it is one."""
    n = len(x)
    if n % 4 != 3:
        return None
    for peak in np.argsort(-np.abs(np.fft.fft(x * x)))[:_PEAKS_TRIED].tolist():
        modulation = peak * (n + 1) // 2 % n
        y = x * roots_of_unity(-modulation * np.arange(n), n)
        like_first = np.abs(y - y[0]) < abs(1 - second_value(n)) / 2
        if np.abs(y[like_first] - y[0]).max() > 2 * tolerance or not is_hadamard_set(like_first):
            continue
        # Conjugating swaps the set with its complement. At great lengths noise may hide which it is.
        found = min(
            (TwoValued(m, modulation) for m in (like_first, ~like_first)), key=lambda f: distance(x, f.sequence())
        )
        if distance(x, found.sequence()) <= tolerance:
            return found
    return None
