"""Two-valued sequences: at n = 4t − 1, 1 on a cyclic difference set or its complement and α elsewhere, then modulated.

α = (1 − n + 2i√n)/(n + 1). At any other length above 4, no two values of modulus 1 can make a CAZAC sequence.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from ...core.arrays import Complex, Mask, distance, roots_of_unity

_PEAKS_TRIED = 3
"""How many candidates for the modulation `two_valued_of` tries. Each is half the frequency of a top FFT peak of x².

The two values are near ±1, so x² is nearly a pure tone, and only at the shortest lengths is the right peak not the
highest.
"""


@dataclass(frozen=True, eq=False)
class TwoValued:
    """A two-valued sequence: x(k) = exp(2πi·modulation·k/n) where `members` is true, and α times that elsewhere.

    `members` is the mask of a cyclic difference set or its complement, and α = (1 − n + 2i√n)/(n + 1).
    """

    kind: ClassVar[Literal["two-valued"]] = "two-valued"
    members: Mask
    modulation: int = 0

    def sequence(self) -> Complex:
        """Return the n complex entries of this two-valued sequence, with its modulation."""
        n = len(self.members)
        return np.where(self.members, 1, second_value(n)) * roots_of_unity(self.modulation * np.arange(n), n)


def second_value(n: int) -> complex:
    """Return α = (1 − n + 2i√n)/(n + 1), the value other than 1 in a two-valued CAZAC sequence of length n."""
    return complex(1 - n, 2 * np.sqrt(n)) / (n + 1)


def is_hadamard_set(members: Mask) -> bool:
    """Return whether a mask, or its complement, is that of a cyclic (4t − 1, 2t − 1, t − 1) difference set.

    Each cyclic shift of such a mask differs from it at 2t indices. So the test is that every periodic autocorrelation
    sidelobe of its ±1 sequence is −1.
    """
    sidelobes = np.fft.ifft(np.abs(np.fft.fft(2.0 * members - 1)) ** 2).real[1:]
    return len(members) % 4 == 3 and bool((np.rint(sidelobes) == -1).all())


def two_valued_of(x: Complex, tolerance: float) -> TwoValued | None:
    """Return the exact two-valued CAZAC sequence within the tolerance of unit-modulus x, up to rotation; or None."""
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
        candidates = TwoValued(like_first, modulation), TwoValued(~like_first, modulation)
        found = min(candidates, key=lambda candidate: distance(x, candidate.sequence()))
        if distance(x, found.sequence()) <= tolerance:
            return found
    return None
