"""The text of `check`: the measurements of each sequence, and the cross-correlations of each set."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ...core.limits import MAX_DEFECT_LENGTH, MAX_INVARIANT_LENGTH
from ...core.util.text import abbreviate_list
from ..tables import PROPERTY_NOUNS, format_property
from .printing import row_location, say, truncated_listing

if TYPE_CHECKING:
    from ...classification.check import Measurement
    from ...properties.sets import IndexPair, SequenceSet


_SHOWN_PAIRS = 12
"""The most orthogonal pairs, and the most unbiased pairs, of input sequences that `check` lists without `--all`.

A pair is orthogonal if its correlation is 0 at lag 0, and unbiased if its correlation is 1/√n at every lag.
"""


_HEADLINES = {
    "exact": "CAZAC",
    "digits": "CAZAC to within its digits",
    "approximate": "nearly CAZAC",
    None: "undecided",
}
"""What the first line of `check` calls a sequence that it does not refuse, by the measurement's `exactness`."""


def _why_missing(name: str, n: int) -> str:
    """Return a phrase that says why the property `name` has no value for a CAZAC sequence of length n."""
    if n > (MAX_DEFECT_LENGTH if name == "defect" else MAX_INVARIANT_LENGTH):
        return f"too long for the {PROPERTY_NOUNS[name]}"
    return "no Butson order at its precision" if name == "butson_order" else f"{PROPERTY_NOUNS[name]} not settled"


def _property_phrases(result: "Measurement") -> Iterator[str]:
    for name in ("merit_factor", "papr_db", "ambiguity_peak", "defect", "butson_order"):
        if (value := getattr(result, name)) is not None:
            unit = " dB" if name == "papr_db" else ""
            yield f"{PROPERTY_NOUNS[name]} {format_property(name, value)}{unit}"
        elif result.cazac:
            yield _why_missing(name, result.n)


def _measurement_lines(result: "Measurement") -> Iterator[str]:
    """Yield the lines that `check` prints for one sequence: whether it is CAZAC, its errors and properties, and why.

    The numbers are left out if the sequence is not CAZAC and the unit of its file (radians, degrees, …) was only
    guessed, since they may mean nothing.
    """
    yield f"{row_location(result)}: length {result.n}, {_HEADLINES[result.exactness] if result.cazac else 'not CAZAC'}"
    errors = f"D = {result.discrepancy:.3g}: modulus {result.amplitude_error:.3g}"
    errors += f" + autocorrelation {result.correlation_error:.3g}, worst at lag {result.worst_lag}"
    if result.rho_db is not None:
        errors += f"; lobe ratio {result.rho_db:.2f} dB"
    if result.cazac or not result.guessed:
        yield f"  {errors}"
        if phrases := "; ".join(_property_phrases(result)):
            yield f"  {phrases}"
    yield f"  {result.reason}"


def _set_lines(result: "SequenceSet", rows: "Sequence[Measurement]", show_all: bool) -> Iterator[str]:
    """Yield the lines for a set of sequences: worst cross-correlation, bounds, and orthogonal and unbiased pairs.

    `rows` holds the measurements of the whole input. It turns the set's indices into file names and row numbers.
    """
    is_one_file = len({row.source for row in rows}) == 1

    def pair_text(pair: "IndexPair") -> str:
        members = (str(rows[i].row) if is_one_file else f"{rows[i].source} row {rows[i].row}" for i in pair)
        return f"({', '.join(members)})"

    total = result.count * (result.count - 1) // 2
    worst_pair = pair_text(result.worst_pair)
    yield f"The {result.count:,} sequences of length {result.n}, as a set:"
    yield f"  worst cross-correlation {result.worst:.4f}, of rows {worst_pair} at lag {result.worst_lag}"
    yield f"  Welch bound {result.welch_bound:.4f}; no CAZAC sequences do better than 1/√n = {result.cazac_bound:.4f}"
    if result.worst_autocorrelation > result.worst:
        yield f"  an autocorrelation is worse, at {result.worst_autocorrelation:.4f}, and the bound covers both"
    for kind, pairs in ("orthogonal", result.orthogonal), ("unbiased", result.unbiased):
        if len(pairs) == total > 1:
            yield f"  {kind} pairs: all {total:,}"
        elif show_all or len(pairs) <= _SHOWN_PAIRS:
            yield f"  {kind} pairs: {', '.join(map(pair_text, pairs)) or 'none'}"
        else:
            yield f"  {kind} pairs: {abbreviate_list(list(map(pair_text, pairs)), _SHOWN_PAIRS)}; --all shows them"
    yield f"  those are judged to within {result.tolerance:.1g}"


def show_check(results: "Sequence[Measurement]", sets: "Sequence[SequenceSet]", show_all: bool) -> None:
    """Print each sequence's measurements, and then the cross-correlations of each set of equally long sequences.

    If the listing is truncated, the rows that are not CAZAC are kept first.
    """
    failed = "not CAZAC"
    with truncated_listing(results, "rows", show_all, lambda row: "CAZAC" if row else failed, [failed]) as shown:
        for result in shown:
            say(*_measurement_lines(result))
    for sequence_set in sets:
        say(*_set_lines(sequence_set, results, show_all))
