"""Saying which sequence a disturbed signal, or a recording, holds."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from math import hypot, log, sqrt
from typing import NamedTuple

import numpy as np

from ..catalogue.catalogue import Catalogue
from ..core.arrays import Complex, Real, to_unit_circle
from ..core.errors import require
from ..core.inputs.arguments import check_arguments
from ..core.inputs.coerce import Sequences
from ..core.inputs.recording import Recording, SignalInterpretation, signal_interpretations
from ..core.limits import MAX_FFT_SIZE, MAX_LENGTH
from ..core.util.notebook import Answers
from ..core.util.progress import Progress, silent
from ..symmetry.group import units
from . import messages as reasons
from . import messages as words
from .detection.cancellation import Detection
from .detection.false_alarm import CONFIDENT_LOG_FALSE_ALARM
from .detection.scan import scan
from .detection.whole_signal import detect_in_whole_signal
from .dsp import divide_parts, energy, fold_periods, peak_modulus
from .estimation.catalogue_classes import CatalogueCodes
from .estimation.multipath_model import Hypothesis
from .estimation.search import SearchSettings
from .estimation.zadoff_chu import zadoff_chu_entries
from .framing.layouts import MIN_ENTRIES
from .results import Identification, Match, make_match, with_aliases

_MAX_SAMPLES_TRIED_WHOLE = 2**15
"""When a scan is asked for, a signal of up to so many samples is also tried as a whole, in every form."""

_SIMILAR_ENERGY, _MUCH_MORE_ENERGY = 0.95, 1.5
"""The whole is preferred to a scan if it explains this much of the scan's energy: as one sequence of the length that
was given or where the scan is in doubt; or in any other way."""

_NO_SAMPLES = np.zeros(0, dtype=np.complex128)


class Query(NamedTuple):
    """What to look for, and the FFT size if it was given."""

    sought: SearchSettings
    fft_size: float | None

    @property
    def is_scan(self) -> bool:
        """Whether a long signal is to be scanned."""
        return bool(self.sought.length or self.fft_size)


def make_query(length: int | None, fft_size: float | None, catalogue: Catalogue | None) -> Query:
    """Return what the user asked for, or refuse it."""
    require(length is None or 2 <= length <= MAX_LENGTH, f"--length is from 2 to {MAX_LENGTH:,}, not {length}")
    sizes = f"--fft-size is from {2 * MIN_ENTRIES} to {MAX_FFT_SIZE:,}, not {fft_size or 0:.10g}"
    require(fft_size is None or 2 * MIN_ENTRIES <= fft_size <= MAX_FFT_SIZE, sizes)
    return Query(SearchSettings(length, CatalogueCodes(catalogue or Catalogue()), is_thorough=True), fft_size)


class _DetectionSummary(NamedTuple):
    """A finding without its samples, which a long recording could not keep. `entries` are kept only for a picture."""

    matches: list[Match]
    norm: float
    log_chance: float
    entries: Complex


class SignalResult(NamedTuple):
    """An identification. For a picture, also the entries of its first Zadoff-Chu match, or else the samples."""

    identification: Identification
    entries: Complex


def _corrected_entries(best: Hypothesis, match: Match) -> Complex:
    """Return the entries of a Zadoff-Chu match at its shift, with no offset and no cover."""
    fit = best.fit
    plain = zadoff_chu_entries(match.length, match.root or 0, match.shift + len(fit.y))[match.shift :]
    return np.asarray(fit.y * to_unit_circle(fit.template).conj() * plain)


def _summarise(finding: Detection, origin: int, scale: float, is_drawn: bool) -> _DetectionSummary:
    best, rivals = finding
    match = make_match(best, origin)
    matches = with_aliases(match) + [replace(make_match(rival, origin), is_rival=True) for rival in rivals]
    described = [replace(one, description=words.match_description(one)) for one in matches]
    entries = _NO_SAMPLES
    if is_drawn and match.family == "zadoff-chu":
        entries = _corrected_entries(best, next(one for one in matches if one.family == match.family))
    return _DetectionSummary(described, scale * sqrt(energy(best.waveform)), best.log_chance, entries)


def _with_length(found: list[_DetectionSummary], length: int | None) -> Iterator[_DetectionSummary]:
    for one in found:
        if kept := [match for match in one.matches if length in (None, match.length)]:
            yield one._replace(matches=[replace(kept[0], is_rival=False), *kept[1:]])


def _is_reliable(found: list[_DetectionSummary]) -> bool:
    return bool(found) and not any(one.matches[0].is_doubtful for one in found)


def _prefers_whole_signal(whole: list[_DetectionSummary], scanned: list[_DetectionSummary], length: int | None) -> bool:
    if not scanned:
        return True
    is_as_asked = len(whole) == 1 and whole[0].matches[0].length == length
    margin = (
        _SIMILAR_ENERGY if is_as_asked or (_is_reliable(whole) and not _is_reliable(scanned)) else _MUCH_MORE_ENERGY
    )
    return hypot(*(one.norm for one in whole)) >= sqrt(margin) * hypot(*(one.norm for one in scanned))


class _SignalSearch:
    """The search of one signal: a scan, or as a whole, or both."""

    def __init__(self, recording: Recording, query: Query, progress: Progress, is_drawn: bool) -> None:
        self.recording, self.query, self.progress, self.is_drawn = recording, query, progress, is_drawn
        self.signal, self.has_tones = _NO_SAMPLES, False
        size = query.fft_size or query.sought.length or 0
        self.is_scanned = size >= MIN_ENTRIES and recording.count >= (size / 2 if query.fft_size else 2 * size)

    def _scanned(self, fft_size: float | None) -> list[_DetectionSummary]:
        occurrences = scan(self.recording, self.query.sought, fft_size, self.progress)
        return [
            _summarise(one.finding, self.recording.origin + one.origin, one.scale, self.is_drawn) for one in occurrences
        ]

    def _whole(self) -> list[_DetectionSummary]:
        """Once a symbol has shown its FFT size, the rest of the signal is scanned for others."""
        self.signal = self.recording.samples(0, self.recording.count)
        scale = peak_modulus(self.signal)
        sequences, self.has_tones = detect_in_whole_signal(divide_parts(self.signal, scale), self.query.sought)
        found = [_summarise(finding, self.recording.origin, scale, self.is_drawn) for finding in sequences]
        size = found[0].matches[0].fft_size if found else None
        if size and 2 * size < self.recording.count and len(again := self._scanned(size)) > 1:
            return again
        return found

    def found(self) -> list[_DetectionSummary]:
        count, (sought, fft_size) = self.recording.count, self.query
        if not self.is_scanned:
            advice = "give --fft-size or --length to scan them"
            require(count <= MAX_LENGTH, f"{self.recording.place}: {count:,} samples are too many at once; {advice}")
            return self._whole()
        scanned = self._scanned(fft_size)
        # A marginal scan is compared with the whole, in case its FFT size is wrong.
        if count > _MAX_SAMPLES_TRIED_WHOLE or (
            fft_size and _is_reliable(scanned) and min(one.log_chance for one in scanned) < CONFIDENT_LOG_FALSE_ALARM
        ):
            return scanned
        whole = self._whole()
        return whole if _prefers_whole_signal(whole, scanned, sought.length) else scanned


def _identify_signal(recording: Recording, query: Query, progress: Progress, is_drawn: bool) -> SignalResult:
    search, count = _SignalSearch(recording, query, progress, is_drawn), recording.count
    found = search.found()
    kept = sorted(_with_length(found, query.sought.length), key=lambda one: round(one.log_chance, 6))
    matches = tuple(match for one in kept for match in one.matches)
    if matches:
        reason = reasons.matches_reason(matches)
    elif found:
        reason = reasons.other_length_reason(found[0].matches[0])
    else:
        reason = reasons.no_match_reason(count, search.has_tones, search.is_scanned)
    named = matches or [one.matches[0] for one in found]
    caveat = f"it was {recording.caveat.words}" if recording.caveat else None
    reason = "; ".join(filter(None, (reason, reasons.classify_hint(search.signal, named), caveat)))
    entries = next((one.entries for one in kept if len(one.entries)), search.signal if is_drawn else _NO_SAMPLES)
    return SignalResult(
        Identification(matches, reason, count, recording.source, recording.row, recording.name), entries
    )


def _mean_correlation(found: list[SignalResult]) -> float:
    """Return the mean correlation of the best matches. Numbers that are read wrongly may still hold a trace."""
    best = [max((match.correlation for match in one.identification.matches), default=0) for one in found]
    return float(np.mean(best)) if best else 0.0


def identify_input(
    ways: list[SignalInterpretation], query: Query, progress: Progress, drawn: int | None = None
) -> list[SignalResult]:
    """Return the answers of one input, read in its best way. For a picture, only the signal `drawn` is answered."""
    query = query._replace(sought=replace(query.sought, cost=log(len(ways))))
    options = []
    for way in ways:
        found = []
        for recording in way.recordings if drawn is None else islice(way.recordings, drawn - 1, drawn):
            found.append(_identify_signal(recording, query, progress, drawn is not None))
            progress("Identifying", len(found), 0)
        options.append((found, way))
    found, way = max(options, key=lambda option: _mean_correlation(option[0]))
    way.choose()
    return found


@check_arguments
def identify(
    signals: Sequences,
    *,
    length: int | None = None,
    fft_size: float | None = None,
    catalogue: Catalogue | None = None,
    progress: Progress = silent,
) -> Answers[Identification]:
    """Say which sequence each signal holds, through noise, echoes and a frequency offset, and how sure that is.

    A chirp times its delayed conjugate is a tone at root/length. Dechirping then gives the shift and the offset.
    Frank's and Björck's sequences, the P codes and the catalogue's classes are matched by correlation.

    Args:
        signals: One signal or several. An array, or a file of raw, SigMF, .npy or WAV samples that `read` opened,
            may be of any length if it is scanned.
        length: The sequence's length, if it is known. A longer signal is scanned for each occurrence.
        fft_size: The sample rate over the subcarrier spacing, which may be fractional. The signal is scanned for
            each symbol that carries a sequence.
        catalogue: The classes to look for; the shipped ones by default.
        progress: Told what is being done, how much is done, and the total.

    Returns:
        A list with an identification for each signal, in input order. It is true only if every one has a match.

    Example:
        >>> import cazac_algebra as cz
        >>> noise = np.random.default_rng(0).normal(size=(139, 2)) @ [0.7, 0.7j]
        >>> best = identify(cz.construct("zadoff-chu", 139, root=25, shift=7) + noise)[0].matches[0]
        >>> best.length, best.root, best.shift, best.false_alarm < 1e-9
        (139, 25, 7, True)
    """
    query = make_query(length, fft_size, catalogue)
    inputs = signal_interpretations(signals, is_scan=query.is_scan)
    return Answers(one.identification for ways in inputs for one in identify_input(ways, query, progress))


# The correlation of a signal with every root and shift of one length, for a picture.


MAX_SURFACE_LENGTH = 4096
"""The surface has n² values, which is 128 MB here."""


class CorrelationSurface(NamedTuple):
    """Correlations indexed [root, shift], which are 0 for a root that shares a factor; and the match, if any."""

    heights: Real
    match: Match | None


def _root_shift_correlations(y: Complex, n: int) -> Real:
    spectrum, heights = np.fft.fft(fold_periods(y, n)).conj(), np.zeros((n, n))
    for root in units(n).tolist():
        heights[root] = np.abs(np.fft.ifft(spectrum * np.fft.fft(zadoff_chu_entries(n, root, n))))
    return np.asarray(heights / np.sqrt(len(y) * energy(y)))


def correlation_surface(signals: Sequences, query: Query, number: int, progress: Progress) -> CorrelationSurface:
    """Return the surface of one signal, counted from 1. A Zadoff-Chu match has its layout and its offset undone."""
    found = [
        one
        for ways in signal_interpretations(signals, is_scan=query.is_scan)
        for one in identify_input(ways, query, progress, number)
    ]
    require(len(found) == 1, f"expected one signal in row {number}, found {len(found)}")
    identification, entries = found[0]
    match = next((match for match in identification.matches if match.family == "zadoff-chu"), None)
    n = match.length if match else query.sought.length or identification.samples
    limit = f"the correlation is drawn for lengths 3 to {MAX_SURFACE_LENGTH:,}, not {n:,}"
    require(3 <= n <= MAX_SURFACE_LENGTH, limit if match else f"no root was found, and {limit}")
    require(entries.any(), "no root was found, so there is nothing to draw")
    return CorrelationSurface(_root_shift_correlations(entries, n), match)
