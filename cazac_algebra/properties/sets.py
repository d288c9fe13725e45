"""Cross-correlation within a set of sequences: the worst pair, the Welch bound, and orthogonal and unbiased pairs."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from math import sqrt
from typing import NamedTuple

import numpy as np

from ..catalogue.catalogue import Catalogue
from ..core.arrays import Complex, Real
from ..core.equations import discrepancy_parts
from ..core.errors import require
from ..core.inputs.arguments import check_arguments
from ..core.inputs.batch import Batch, in_input_order
from ..core.inputs.coerce import Sequences, as_batches
from ..core.inputs.precision import allowed_discrepancy
from ..core.limits import MAX_SET_SIZE
from ..core.tolerances import EXACT_MEMBER, TIE
from ..core.util.blocks import block_slices
from ..core.util.notebook import Answers, NotebookDisplay
from ..core.util.progress import Progress, silent
from .figures_of_merit import normalise_power

IndexPair = tuple[int, int]

_MAX_TOLERANCE = 0.05
"""The cap, times 1/√n, on the tolerance for reporting a pair of sequences as orthogonal or unbiased.

Their correlation must be this near to 0 or to 1/√n, however coarse the input or large the requested tolerance. A random
pair is that close to orthogonal once in 400 times.
"""

_ENTRIES_PER_BLOCK = 2**18


@dataclass(frozen=True)
class SequenceSet(NotebookDisplay):
    """The sequences of one length, compared pair by pair.

    The correlation of a and b at the lag τ is |Σ a(k + τ) conj b(k)| / n, with indices modulo n, once each has a mean
    power of 1. A sequence is identified by its index in the whole input, from 0.

    Attributes:
        n: The length.
        count: How many sequences there are, K. A row of zeros is left out.
        worst: The highest correlation of two of them, at any lag.
        welch_bound: √((K − 1)/(Kn − 1)). In no set are both `worst` and `worst_autocorrelation` below this.
        cazac_bound: 1/√n. No set with a CAZAC sequence in it has `worst` below this.
        worst_pair: The first a and b that reach `worst`.
        worst_lag: The τ at which they do.
        worst_autocorrelation: The highest correlation of a sequence with itself, at a lag other than 0.
        orthogonal: The pairs whose correlation at lag 0 is 0.
        unbiased: The pairs whose correlation is 1/√n at every lag. The shifts of two such CAZAC sequences are mutually
            unbiased bases.
        tolerance: The largest deviation from 0 or 1/√n that was allowed for any pair.
    """

    n: int
    count: int
    worst: float
    welch_bound: float
    cazac_bound: float
    worst_pair: IndexPair
    worst_lag: int
    worst_autocorrelation: float = field(repr=False)
    orthogonal: tuple[IndexPair, ...] = field(repr=False)
    unbiased: tuple[IndexPair, ...] = field(repr=False)
    tolerance: float = field(repr=False)


class SameLengthRows(NamedTuple):
    """The input sequences of one length: their indices in the whole input, their entries and their rounding errors."""

    indices: list[int]
    x: Complex
    rounding: Real


def group_by_length(pieces: Iterable[Batch]) -> Iterator[SameLengthRows]:
    """Group the input sequences by length, shortest first. Rows of zeros and groups of one are left out."""
    lengths: dict[int, list[tuple[int, Complex, float]]] = {}
    for index, (batch, row) in enumerate(in_input_order(pieces)):
        if batch.x[row].any():
            lengths.setdefault(batch.n, []).append((index, batch.x[row], batch.rounding[row]))
    for n in sorted(lengths):
        if len(lengths[n]) > 1:
            indices, x, rounding = zip(*lengths[n], strict=True)
            yield SameLengthRows(list(indices), np.array(x), np.array(rounding))


def read_sets(pieces: Iterable[Batch]) -> list[Batch]:
    """Read all the input. Raise InputError as soon as one length has too many sequences to compare every pair."""
    batches = []
    counts: Counter[int] = Counter()
    for batch in pieces:
        batches.append(batch)
        counts[batch.n] += int(batch.x.any(1).sum())
        require(
            counts[batch.n] <= MAX_SET_SIZE,
            f"a set has at most {MAX_SET_SIZE:,} sequences; length {batch.n} has {counts[batch.n]:,} or more",
        )
    return batches


def _entry_errors(x: Complex, rounding: Real) -> Real:
    """Estimate for each row how far its entries may be from their intended values.

    The estimate is the row's rounding error. If the row is nearly CAZAC, its discrepancy divided by √n is used when
    larger.
    """
    n, discrepancy = x.shape[1], np.add(*discrepancy_parts(x))
    implied = np.where(discrepancy <= allowed_discrepancy(n, rounding), discrepancy / sqrt(n), 0)
    return np.maximum(rounding, implied)


def _correlations(spectra: Complex) -> Iterator[tuple[int, int, Real]]:
    """Yield the periodic cross-correlations of every pair of sequences a < b, from their FFTs, in blocks of b.

    Each item is (a, the block's first b, |correlation|/n with a row for each b and a column for each lag).
    """
    count, n = spectra.shape
    for a in range(count - 1):
        later = spectra[a + 1 :]
        for block in block_slices(len(later), max(1, _ENTRIES_PER_BLOCK // n)):
            yield a, a + 1 + block.start, np.abs(np.fft.ifft(spectra[a] * later[block].conj())) / n


def compare_pairs(rows: SameLengthRows, tolerance: float | None, progress: Progress) -> SequenceSet:
    """Cross-correlate every pair of sequences of one length, and return the worst, orthogonal and unbiased pairs.

    `tolerance` is the error allowed in each entry. If it is None, it is estimated for each row.
    """
    (count, n), indices, x = rows.x.shape, rows.indices, normalise_power(rows.x)
    errors = _entry_errors(x, rows.rounding) if tolerance is None else np.full(count, tolerance)
    errors = errors.clip(EXACT_MEMBER, _MAX_TOLERANCE / (2 * sqrt(n)))
    orthogonal: list[IndexPair] = []
    unbiased: list[IndexPair] = []
    worst, worst_pair, worst_lag, done = -1.0, (0, 0), 0, 0
    for a, first, values in _correlations(np.fft.fft(x)):
        allowed = errors[a] + errors[first : first + len(values)]
        for pairs, misses in (orthogonal, values[:, 0]), (unbiased, np.abs(values - 1 / sqrt(n)).max(1)):
            pairs += [(indices[a], indices[first + b]) for b in np.flatnonzero(misses <= allowed).tolist()]
        if values.max() > worst + TIE:
            worst = float(values.max())
            b, worst_lag = divmod(int((values > worst - TIE).argmax()), n)
            worst_pair = indices[a], indices[first + b]
        done += len(values)
        progress("Comparing pairs", done, count * (count - 1) // 2)
    return SequenceSet(
        n=n,
        count=count,
        worst=min(worst, 1.0),
        welch_bound=sqrt((count - 1) / (count * n - 1)),
        cazac_bound=1 / sqrt(n),
        worst_pair=worst_pair,
        worst_lag=worst_lag,
        worst_autocorrelation=float(discrepancy_parts(x)[1].max() / n),
        orthogonal=tuple(orthogonal),
        unbiased=tuple(unbiased),
        tolerance=float(np.sort(errors)[-2:].sum()),
    )


@check_arguments
def correlate(
    sequences: Sequences,
    *,
    tolerance: float | None = None,
    catalogue: Catalogue | None = None,
    progress: Progress = silent,
) -> Answers[SequenceSet]:
    """Give the worst cross-correlation of a set beside the Welch bound, and its orthogonal and unbiased pairs.

    Args:
        sequences: Several sequences, which need not be CAZAC. Those of each length are a set, of up to 2,048.
        tolerance: How far an entry may be from its intended value. By default it follows the input's accuracy.
        catalogue: The catalogue in which labels are looked up; the shipped one by default.
        progress: Called with the name of the task, the amount done and the total.

    Returns:
        A list with a set for each length that has two sequences or more, the shortest first.

    Example:
        >>> from cazac_algebra import construct
        >>> (roots,) = correlate([construct("zadoff-chu", 9, root=root) for root in (1, 2, 4)])
        >>> round(roots.worst, 3), round(roots.welch_bound, 3), roots.unbiased
        (0.577, 0.277, ((0, 1), (1, 2)))

    References:
        L. R. Welch, "Lower bounds on the maximum cross correlation of signals", IEEE Transactions on Information Theory
        20 (1974), 397-399.
    """
    require(tolerance is None or 0 <= tolerance < 1, f"the tolerance must be at least 0 and below 1, not {tolerance}")
    pieces = as_batches(sequences, (catalogue or Catalogue()).__getitem__, judging=False)
    return Answers(compare_pairs(rows, tolerance, progress) for rows in group_by_length(read_sets(pieces)))
