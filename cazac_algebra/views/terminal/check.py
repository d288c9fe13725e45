"""The figures of sequences, sets and classes, as lines and tables. A look-up of a class loads no NumPy from here."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ...core.limits import MAX_DEFECT_LENGTH, MAX_INVARIANT_LENGTH
from ...core.util.text import abbreviate_list
from ..tables import PROPERTY_NOUNS, format_property

if TYPE_CHECKING:
    from ...classification.check import Measurement
    from ...properties.sets import IndexPair, SequenceSet


_SHOWN_PAIRS = 12


def _why_missing(name: str, n: int) -> str:
    if n > (MAX_DEFECT_LENGTH if name == "defect" else MAX_INVARIANT_LENGTH):
        return f"too long for the {PROPERTY_NOUNS[name]}"
    return "its digits show no Butson order" if name == "butson_order" else f"{PROPERTY_NOUNS[name]} not settled"


def _property_phrases(result: "Measurement") -> Iterator[str]:
    for name in ("merit_factor", "papr_db", "ambiguity_peak", "defect", "butson_order"):
        if (value := getattr(result, name)) is not None:
            unit = " dB" if name == "papr_db" else ""
            yield f"{PROPERTY_NOUNS[name]} {format_property(name, value)}{unit}"
        elif result.cazac:
            yield _why_missing(name, result.n)


def measurement_lines(result: "Measurement", place: str) -> Iterator[str]:
    """Yield a row's lines of `check`."""
    yield f"{place}: length {result.n}, {'CAZAC' if result.cazac else 'not CAZAC'}"
    figures = f"D = {result.discrepancy:.3g}: modulus {result.amplitude_error:.3g}"
    figures += f" + autocorrelation {result.correlation_error:.3g}, worst at lag {result.worst_lag}"
    if result.rho_db is not None:
        figures += f"; lobe ratio {result.rho_db:.2f} dB"
    if result.cazac or not result.guessed:
        yield f"  {figures}"
        if words := "; ".join(_property_phrases(result)):
            yield f"  {words}"
    yield f"  {result.reason}"


def set_lines(found: "SequenceSet", rows: "Sequence[Measurement]", show_all: bool) -> Iterator[str]:
    """Yield a set's lines of `check`. `rows` are all of the input's, and name its sequences."""
    is_one_file = len({row.source for row in rows}) == 1

    def named(pair: "IndexPair") -> str:
        ends = (str(rows[i].row) if is_one_file else f"{rows[i].source} row {rows[i].row}" for i in pair)
        return f"({', '.join(ends)})"

    total = found.count * (found.count - 1) // 2
    yield f"The {found.count:,} sequences of length {found.n}, as a set:"
    yield f"  worst cross-correlation {found.worst:.4f}, of rows {named(found.worst_pair)} at lag {found.worst_lag}"
    yield f"  Welch bound {found.welch_bound:.4f}; no CAZAC sequences do better than 1/√n = {found.cazac_bound:.4f}"
    if found.worst_autocorrelation > found.worst:
        yield f"  an autocorrelation is worse, at {found.worst_autocorrelation:.4f}, and the bound covers both"
    for kind, pairs in ("orthogonal", found.orthogonal), ("unbiased", found.unbiased):
        if len(pairs) == total > 1:
            yield f"  {kind} pairs: all {total:,}"
        elif show_all or len(pairs) <= _SHOWN_PAIRS:
            yield f"  {kind} pairs: {', '.join(map(named, pairs)) or 'none'}"
        else:
            yield f"  {kind} pairs: {abbreviate_list(list(map(named, pairs)), _SHOWN_PAIRS)}; --all shows them"
    yield f"  those are judged to within {found.tolerance:.1g}"
