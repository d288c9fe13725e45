"""`check`: measuring sequences, and explaining what is wrong with those that are not CAZAC."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import isfinite
from typing import Literal, NamedTuple

import numpy as np

from ..catalogue.catalogue import Catalogue
from ..core.arrays import from_phases
from ..core.equations import discrepancy_parts
from ..core.exponents import are_cazac, butson_order_of, exponents_of
from ..core.inputs.arguments import check_arguments
from ..core.inputs.batch import Batch
from ..core.inputs.coerce import Sequences, as_batches
from ..core.inputs.precision import discrepancy_within, rescale
from ..core.limits import MAX_INVARIANT_LENGTH
from ..core.measures import autocorrelation, lobe_ratio
from ..core.tolerances import SAME_SINGULAR_POINT
from ..core.util.notebook import Answers, NotebookDisplay
from ..core.util.progress import Progress, silent
from ..properties.figures_of_merit import ambiguity_peaks, merit_factors, paprs
from ..properties.hadamard import EXACT_PHASE_ERROR, HadamardInvariants, hadamard_invariants
from .classify import classify
from .results import Verdict

Exactness = Literal["exact", "digits", "approximate"]


@dataclass(frozen=True)
class Measurement(NotebookDisplay):
    """One sequence's measures, after division by `scale`. It is true if `cazac` is.

    Attributes:
        n: The length.
        cazac: False exactly when `classify` says not_cazac.
        discrepancy: D, the sum of the next two.
        amplitude_error: max | |x(k)| − 1 |.
        correlation_error: max |R(k)| over k ≠ 0.
        worst_lag: The k at which that is reached.
        rho_db: The lobe ratio, or None if there is no sidelobe.
        reason: The class, or what is wrong.
        scale: The common modulus that was divided out.
        source: The file that it came from.
        row: Its row there, from 1.
        name: The name that came with it.
        guessed: Nothing showed what the file's numbers mean, so the figures are only those of a guess.
        merit_factor: That of this very sequence, or None if it has no sidelobe. `class_properties` has the best.
        papr_db: The peak-to-average power of this very sequence, with its entries on adjacent subcarriers.
        ambiguity_peak: The highest sidelobe of its periodic ambiguity function. None past length 4,096.
        defect: The dephased defect of the circulant matrix of the exact sequence that it stands for. None if there is
            none, past length 128, or if it is too coarse to tell from a special member of its family.
        butson_order: The least q, up to 10,000, for which that matrix, dephased, holds only q-th roots of unity. None
            if its digits show no such q, or past length 4,096. Exact exponents give it at any order and length.
        exactness: How nearly the sequence itself is CAZAC. It is "exact" if its sidelobes vanish to double precision,
            "digits" if the rounding of its digits explains them, and "approximate" if it only lies within the
            tolerance of an exact sequence. None if it is not CAZAC, or is undecided.
    """

    n: int
    cazac: bool
    discrepancy: float
    amplitude_error: float
    correlation_error: float
    worst_lag: int
    rho_db: float | None
    reason: str
    scale: float = field(repr=False)
    source: str = field(repr=False)
    row: int = field(repr=False)
    name: str = field(repr=False)
    guessed: bool = field(default=False, repr=False)
    merit_factor: float | None = None
    papr_db: float | None = None
    ambiguity_peak: float | None = None
    defect: int | None = None
    butson_order: int | None = None
    exactness: Exactness | None = None

    def __bool__(self) -> bool:
        return self.cazac


class _Figures(NamedTuple):
    """The measurements of one input row that need no classification, such as its errors, merit factor and PAPR.

    `part` (the index of its file or other source) and `row` (its number there) sort the rows back into input order.
    `exact_order` is the Butson order of a row that is exactly CAZAC and given by exponents, and otherwise 0.
    """

    part: int
    row: int
    amplitude_error: float
    correlation_error: float
    worst_lag: int
    rho_db: float
    merit_factor: float
    papr_db: float
    ambiguity_peak: float
    rounding: float
    exact_order: int


def _figures(batch: Batch) -> Iterator[_Figures]:
    x = rescale(batch.x, batch.rounding)[0]
    lags = 1 + np.abs(autocorrelation(x))[:, 1 : batch.n // 2 + 1].argmax(1)
    peaks = ambiguity_peaks(x) if batch.n <= MAX_INVARIANT_LENGTH else np.full(len(x), np.nan)
    exponents, is_exponents = exponents_of(x, batch.modulus)
    exact_orders = np.zeros(len(x), np.int64)
    if is_exponents.any():
        for row in np.flatnonzero(is_exponents)[are_cazac(exponents[is_exponents], batch.modulus)]:
            exact_orders[row] = butson_order_of(exponents[row], batch.modulus)
    columns = (
        batch.rows,
        *discrepancy_parts(x),
        lags,
        lobe_ratio(x),
        merit_factors(x),
        paprs(x),
        peaks,
        np.where(is_exponents, 0.0, batch.rounding),
        exact_orders,
    )
    return (_Figures(batch.part, *row) for row in zip(*(column.tolist() for column in columns), strict=True))


def _exactness(verdict: Verdict, rounding: float) -> Exactness | None:
    """Return how nearly a row with this rounding is itself CAZAC, as `Measurement.exactness` describes."""
    if not verdict:
        return None
    if verdict.discrepancy <= discrepancy_within(verdict.n, 0.0):
        return "exact"
    return "digits" if verdict.discrepancy <= discrepancy_within(verdict.n, rounding) else "approximate"


def _invariants(
    verdict: Verdict, rounding: float, of_classes: dict[int | None, HadamardInvariants]
) -> HadamardInvariants:
    """Return the defect and Butson order of the exact CAZAC sequence that a row's verdict matched it to.

    Both are None if the row has no class, or is longer than MAX_INVARIANT_LENGTH. They are the same throughout an
    isolated class, so `of_classes` caches them by class index. A family's member is measured by itself, allowing for
    the row's `rounding`.
    """
    entry = verdict.entry
    if entry is None or verdict.representative is None or verdict.n > MAX_INVARIANT_LENGTH:
        return HadamardInvariants(None, None)
    x = from_phases(verdict.representative)
    if _exactness(verdict, rounding) == "exact":  # its digits are short, but nothing was rounded off
        rounding = 0.0
    if entry.proof == "unsettled":
        return hadamard_invariants(x, SAME_SINGULAR_POINT)
    if entry.dimension:  # the input fixes which member it is only to within its own errors
        return hadamard_invariants(x, EXACT_PHASE_ERROR + rounding + 2 * (verdict.distance or 0))
    if verdict.class_index not in of_classes:
        of_classes[verdict.class_index] = hadamard_invariants(x)
    return of_classes[verdict.class_index]


def _finite(value: float) -> float | None:
    return value if isfinite(value) else None


def _measurement(verdict: Verdict, figures: _Figures, matrix: HadamardInvariants) -> Measurement:
    reason, exactness = verdict.reason, _exactness(verdict, figures.rounding)
    if exactness:
        sidelobes = f"its circular sidelobes reach {figures.correlation_error:.2g}"
        circular = {
            "exact": "Its circular sidelobes vanish",
            "digits": f"It is CAZAC to within its digits: {sidelobes}",
            "approximate": f"It is only near a CAZAC sequence, {verdict.distance:.2g} away: {sidelobes}",
        }
        reason += f". {circular[exactness]}, and its aperiodic ones reach {figures.rho_db:.2f} dB below the peak"
    elif verdict.status == "undecided":
        reason = f"its discrepancy is small, but no exact sequence was confirmed: {reason}"
    return Measurement(
        n=verdict.n,
        cazac=verdict.status != "not_cazac",
        discrepancy=verdict.discrepancy,
        amplitude_error=figures.amplitude_error,
        correlation_error=figures.correlation_error,
        worst_lag=figures.worst_lag,
        rho_db=_finite(figures.rho_db),
        reason=reason,
        scale=verdict.scale,
        source=verdict.source,
        row=verdict.row,
        name=verdict.name,
        guessed=verdict.guessed,
        merit_factor=_finite(figures.merit_factor),
        papr_db=_finite(figures.papr_db),
        ambiguity_peak=_finite(figures.ambiguity_peak),
        defect=matrix.defect,
        butson_order=figures.exact_order or matrix.butson_order,
        exactness=exactness,
    )


@check_arguments
def check(
    sequences: Sequences,
    *,
    tolerance: float | None = None,
    catalogue: Catalogue | None = None,
    progress: Progress = silent,
) -> Answers[Measurement]:
    """Measure each sequence by D = max | |x(k)| − 1 | + max |R(k)|, and say what is wrong with one that is not CAZAC.

    Args:
        sequences: One sequence or several, of any lengths.
        tolerance: How far an entry may be from the exact sequence. By default it follows the input's accuracy.
        catalogue: The classes that have labels; the shipped ones by default.
        progress: Called with the name of the task, the amount done and the total.

    Returns:
        A list with a measurement for each row, in input order. It is true only if every one is CAZAC.

    Example:
        >>> bool(check([1, 1, 1, -1])), check([1, 1, 1, 1])[0].correlation_error
        (True, 4.0)
    """
    catalogue = catalogue or Catalogue()
    pieces = list(as_batches(sequences, catalogue.__getitem__))
    verdicts = classify(pieces, tolerance=tolerance, catalogue=catalogue, progress=progress).sequences
    figures = sorted((row for batch in pieces for row in _figures(batch)), key=lambda row: (row.part, row.row))
    of_classes: dict[int | None, HadamardInvariants] = {}
    results: Answers[Measurement] = Answers()
    for verdict, row in zip(verdicts, figures, strict=True):
        results.append(_measurement(verdict, row, _invariants(verdict, row.rounding, of_classes)))
        progress("Measuring", len(results), len(verdicts))
    return results
