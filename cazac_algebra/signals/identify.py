"""`identify`: which sequences a received signal or a recording contains.

This module validates the options, chooses between scanning a signal and analysing it whole, and assembles the results.
It also computes the correlation against root and shift that `plot_correlation` draws.
"""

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
from ..core.inputs.recording import Recording, signal_interpretations
from ..core.limits import MAX_FFT_SIZE, MAX_LENGTH
from ..core.util.notebook import Answers
from ..core.util.progress import Progress, silent
from ..symmetry.group import units
from . import messages
from .detection.false_alarm import CONFIDENT_LOG_FALSE_ALARM
from .detection.scan import Occurrence, Scan
from .detection.whole_signal import detect_in_whole_signal
from .dsp import divide_parts, energy, fold_periods, peak_modulus
from .estimation.catalogue_classes import CatalogueCodes
from .estimation.multipath_model import Fit
from .estimation.search import SearchSettings
from .estimation.zadoff_chu import zadoff_chu_entries
from .framing.layouts import MIN_ENTRIES
from .results import Identification, Match, make_match, with_aliases

_MAX_SAMPLES_TRIED_WHOLE = 2**15
"""The longest signal, in samples, that may be analysed in one piece as well as scanned window by window.

The analysis in one piece is slower, but tries more forms, such as oversampling and other FFT sizes.
"""

_SIMILAR_ENERGY, _MUCH_MORE_ENERGY = 0.95, 1.5
"""The ratios that decide which result to report when a signal was both analysed in one piece and scanned in windows.

The analysis in one piece wins if its sequences explain at least this multiple of the energy that the scan's do. The
lower ratio applies if it found just one sequence, of the requested length, or if only the scan has a doubtful (poorly
fitting) match. The higher ratio applies otherwise.
"""

_NO_SAMPLES = np.zeros(0, dtype=np.complex128)

MAX_SURFACE_LENGTH = 4096
"""The longest sequence for which the plot of correlation against Zadoff-Chu root and shift is drawn.

The n × n array of roots and shifts takes 128 MB at this length.
"""


def search_settings(length: int | None, fft_size: float | None, catalogue: Catalogue | None) -> SearchSettings:
    """Validate the options of `identify` and return them as search settings. The default catalogue is the shipped one.

    Raises:
        InputError: If the length or the FFT size is out of range.
    """
    require(length is None or 2 <= length <= MAX_LENGTH, f"--length is from 2 to {MAX_LENGTH:,}, not {length}")
    fft_size_message = f"--fft-size is from {2 * MIN_ENTRIES} to {MAX_FFT_SIZE:,}, not {fft_size or 0:.10g}"
    require(fft_size is None or 2 * MIN_ENTRIES <= fft_size <= MAX_FFT_SIZE, fft_size_message)
    return SearchSettings(length, fft_size, CatalogueCodes(catalogue or Catalogue()), is_thorough=True)


class _DetectionSummary(NamedTuple):
    """One detected sequence without its samples, which would take too much memory in a long recording.

    Attributes:
        matches: The best match, followed by the alternative matches for the same samples.
        norm: The Euclidean norm of the fitted waveform, in the recording's own units.
        log_false_alarm: The logarithm of the best match's false-alarm probability.
        entries: The received entries of a Zadoff-Chu match if they are to be plotted, and otherwise an empty array.
    """

    matches: list[Match]
    norm: float
    log_false_alarm: float
    entries: Complex


class SignalResult(NamedTuple):
    """One signal's identification, and the data for its correlation plot.

    When a plot is wanted, `entries` holds the received entries of the first Zadoff-Chu match, or the signal's samples
    if there is no such match and the signal was analysed whole. Otherwise it is empty.
    """

    identification: Identification
    entries: Complex


def _corrected_entries(fit: Fit, match: Match) -> Complex:
    """Return the received entries of a Zadoff-Chu match, with the frequency offset and any cover code removed.

    The noise and the echoes remain, and the sequence has the cyclic shift that `match` reports.
    """
    ideal = zadoff_chu_entries(match.length, match.root or 0, len(fit.y), match.shift)
    return np.asarray(fit.y * to_unit_circle(fit.template).conj() * ideal)


def _with_length(found: list[_DetectionSummary], length: int | None) -> Iterator[_DetectionSummary]:
    """Yield each detection with only its matches of the requested length, if it has any. None keeps every length.

    The first remaining match becomes the main one, even if it was an alternative.
    """
    for summary in found:
        if kept := [match for match in summary.matches if length in (None, match.length)]:
            yield summary._replace(matches=[replace(kept[0], is_rival=False), *kept[1:]])


def _is_reliable(found: list[_DetectionSummary]) -> bool:
    """Return whether at least one sequence was detected, and none fits so poorly that it is marked doubtful."""
    return bool(found) and not any(summary.matches[0].is_doubtful for summary in found)


def _prefers_whole_signal(whole: list[_DetectionSummary], scanned: list[_DetectionSummary], length: int | None) -> bool:
    """Return whether to report the sequences found by analysing a signal in one piece, not those of the windowed scan.

    It is so if the scan found none. Otherwise they must explain much more energy than the scan's, or nearly as much if
    they are just one sequence of the requested `length` or only the scan has a poorly fitting match.
    """
    if not scanned:
        return True
    is_as_asked = len(whole) == 1 and whole[0].matches[0].length == length
    is_more_reliable = _is_reliable(whole) and not _is_reliable(scanned)
    min_ratio = _SIMILAR_ENERGY if is_as_asked or is_more_reliable else _MUCH_MORE_ENERGY
    return hypot(*(s.norm for s in whole)) >= sqrt(min_ratio) * hypot(*(s.norm for s in scanned))


class _SignalSearch:
    """The search of one signal, which is scanned in windows, analysed whole, or both.

    Attributes:
        for_plot: Whether to keep the entries that a correlation plot needs.
        is_scanned: Whether a window size was given, and the signal is long enough to scan with it.
        signal: All the samples, once the signal has been analysed whole. It is empty until then.
        has_tones: Whether that analysis removed a DC offset or pure tones.
    """

    def __init__(self, recording: Recording, settings: SearchSettings, progress: Progress, for_plot: bool) -> None:
        self.recording, self.settings, self.progress, self.for_plot = recording, settings, progress, for_plot
        self.signal, self.has_tones = _NO_SAMPLES, False
        size = settings.fft_size or settings.length or 0
        self.is_scanned = size >= MIN_ENTRIES and recording.count >= (size / 2 if settings.fft_size else 2 * size)

    def _summarise(self, occurrence: Occurrence) -> _DetectionSummary:
        """Convert a detected sequence and its close alternatives into `Match` objects, and drop its samples."""
        best, rivals = occurrence.detection
        first_sample = self.recording.first_sample + occurrence.first_sample
        match = make_match(best, first_sample)
        matches = with_aliases(match) + [replace(make_match(rival, first_sample), is_rival=True) for rival in rivals]
        described = [replace(alias, description=messages.match_description(alias)) for alias in matches]
        entries = _NO_SAMPLES
        if self.for_plot and match.family == "zadoff-chu":
            entries = _corrected_entries(best.fit, next(alias for alias in matches if alias.family == match.family))
        norm = occurrence.scale * sqrt(energy(best.waveform))
        return _DetectionSummary(described, norm, best.log_false_alarm, entries)

    def _scan(self, fft_size: float | None) -> list[_DetectionSummary]:
        """Scan the recording window by window, and return the sequences detected.

        They are sought on the subcarriers of OFDM symbols of `fft_size`, or if that is None, in the time domain at the
        sequence length that the user gave.
        """
        scan = Scan(self.recording, replace(self.settings, fft_size=fft_size, is_thorough=False))
        return [self._summarise(occurrence) for occurrence in scan.occurrences(self.progress)]

    def _analyse_whole(self) -> list[_DetectionSummary]:
        """Detect the sequences in all the samples at once, without windows.

        If this finds an OFDM symbol and the signal has room for more than two, the signal is also scanned at that FFT
        size. The scan's result is returned if it has several detections.
        """
        self.signal = self.recording.samples(0, self.recording.count)
        scale = peak_modulus(self.signal)
        sequences, self.has_tones = detect_in_whole_signal(divide_parts(self.signal, scale), self.settings)
        found = [self._summarise(Occurrence(detection, 0, scale)) for detection in sequences]
        size = found[0].matches[0].fft_size if found else None
        if size and 2 * size < self.recording.count and len(scanned := self._scan(size)) > 1:
            return scanned
        return found

    def _detect(self) -> list[_DetectionSummary]:
        """Return the signal's detections: from the scan, the whole-signal analysis, or the better of the two."""
        count, fft_size = self.recording.count, self.settings.fft_size
        if not self.is_scanned:
            advice = "give --fft-size or --length to scan the signal"
            require(count <= MAX_LENGTH, f"{self.recording.location}: {count:,} samples are too many at once; {advice}")
            return self._analyse_whole()
        scanned = self._scan(fft_size)
        # A marginal scan result is compared with the whole-signal analysis, in case the FFT size is wrong.
        is_confident = _is_reliable(scanned) and min(s.log_false_alarm for s in scanned) < CONFIDENT_LOG_FALSE_ALARM
        if count > _MAX_SAMPLES_TRIED_WHOLE or (fft_size and is_confident):
            return scanned
        whole = self._analyse_whole()
        return whole if _prefers_whole_signal(whole, scanned, self.settings.length) else scanned

    def run(self) -> SignalResult:
        """Search the signal, and return its matches, lowest false-alarm probability first, with a summary message."""
        recording, found = self.recording, self._detect()
        kept = sorted(_with_length(found, self.settings.length), key=lambda s: round(s.log_false_alarm, 6))
        matches = tuple(match for s in kept for match in s.matches)
        if matches:
            reason = messages.matches_reason(matches)
        elif found:
            reason = messages.other_length_reason(found[0].matches[0])
        else:
            reason = messages.no_match_reason(recording.count, self.has_tones, self.is_scanned)
        hint = messages.classify_hint(self.signal, matches or [s.matches[0] for s in found])
        caveat = f"it was {recording.caveat.description}" if recording.caveat else None
        reason = messages.join_clauses(reason, hint, caveat)
        entries = next((s.entries for s in kept if len(s.entries)), self.signal if self.for_plot else _NO_SAMPLES)
        result = Identification(matches, reason, recording.count, recording.source, recording.row, recording.name)
        return SignalResult(result, entries)


def _mean_correlation(results: list[SignalResult]) -> float:
    """Return the mean over the signals of each one's highest match correlation, counting 0 for a signal with no match.

    This ranks the interpretations of a file. Counting matches would not do, since misread numbers may still match
    weakly.
    """
    best = [max((match.correlation for match in result.identification.matches), default=0) for result in results]
    return float(np.mean(best)) if best else 0.0


def _identify_all(
    signals: Sequences, settings: SearchSettings, progress: Progress, plotted_row: int | None = None
) -> Iterator[SignalResult]:
    """Yield the result for each signal of every input file or array, in order.

    A file may have several interpretations, such as real samples or I/Q pairs. Each is searched, and the one whose
    matches have the highest mean correlation is used. If `plotted_row` is given, only that signal of each input is
    searched, counted from 1, and its entries are kept for a correlation plot.
    """
    for interpretations in signal_interpretations(signals, is_scan=bool(settings.length or settings.fft_size)):
        settings = replace(settings, cost=log(len(interpretations)))
        options = []
        for recordings, choose in interpretations:
            results = []
            for recording in recordings if plotted_row is None else islice(recordings, plotted_row - 1, plotted_row):
                results.append(_SignalSearch(recording, settings, progress, plotted_row is not None).run())
                progress("Identifying", len(results), 0)
            options.append((results, choose))
        results, choose = max(options, key=lambda option: _mean_correlation(option[0]))
        choose()
        yield from results


@check_arguments
def identify(
    signals: Sequences,
    *,
    length: int | None = None,
    fft_size: float | None = None,
    catalogue: Catalogue | None = None,
    progress: Progress = silent,
) -> Answers[Identification]:
    """Find which sequences each signal contains, despite noise, multipath and a carrier frequency offset.

    A Zadoff-Chu sequence is a chirp, so its product with its delayed conjugate is a tone whose frequency gives
    root/length. Dechirping then gives the cyclic shift and the frequency offset. Frank and Björck sequences, the P
    codes and the catalogue's classes are found with matched filters. Each match states its false-alarm probability.

    Args:
        signals: One signal or several. An array, or a file of raw, SigMF, .npy or WAV samples that `read` opened, may
            be of any length if it is scanned.
        length: The sequence's length, if it is known. A longer signal is scanned for each occurrence.
        fft_size: The sample rate divided by the OFDM subcarrier spacing, which may be fractional. The signal is scanned
            for each symbol that carries a sequence.
        catalogue: The classes to look for; the shipped ones by default.
        progress: Called with the name of the task, the amount done and the total.

    Returns:
        A list with an identification for each signal, in input order. It is true only if every one has a match.

    Example:
        >>> import cazac_algebra as cz
        >>> noise = np.random.default_rng(0).normal(size=(139, 2)) @ [0.7, 0.7j]
        >>> best = identify(cz.construct("zadoff-chu", 139, root=25, shift=7) + noise)[0].matches[0]
        >>> best.length, best.root, best.shift, best.false_alarm < 1e-9
        (139, 25, 7, True)
    """
    settings = search_settings(length, fft_size, catalogue)
    return Answers(result.identification for result in _identify_all(signals, settings, progress))


def _root_shift_correlations(y: Complex, n: int) -> Real:
    """Return y's normalised circular correlation with each Zadoff-Chu sequence of length n, indexed [root, shift]."""
    spectrum, correlations = np.fft.fft(fold_periods(y, n)).conj(), np.zeros((n, n))
    for root in units(n).tolist():
        correlations[root] = np.abs(np.fft.ifft(spectrum * np.fft.fft(zadoff_chu_entries(n, root, n))))
    return np.asarray(correlations / np.sqrt(len(y) * energy(y)))


def correlation_surface(
    signals: Sequences, settings: SearchSettings, row: int, progress: Progress
) -> tuple[Real, Match | None]:
    """Identify the signal in `row`, counted from 1, and correlate it with every Zadoff-Chu root and shift.

    If the signal has a Zadoff-Chu match, the match's entries are correlated, with the frequency offset removed.
    Otherwise the samples are correlated as they are.

    Returns:
        The normalised correlations, as an n × n array indexed [root, shift] whose row is zero for a root that is not
        coprime to n; and the signal's first Zadoff-Chu match, if it has one.
    """
    found = list(_identify_all(signals, settings, progress, row))
    require(len(found) == 1, f"expected one signal in row {row}, found {len(found)}")
    identification, entries = found[0]
    match = next((match for match in identification.matches if match.family == "zadoff-chu"), None)
    n = match.length if match else settings.length or identification.samples
    limit_message = f"the correlation is drawn for lengths 3 to {MAX_SURFACE_LENGTH:,}, not {n:,}"
    require(3 <= n <= MAX_SURFACE_LENGTH, limit_message if match else f"no root was found, and {limit_message}")
    require(entries.any(), "no root was found, so there is nothing to draw")
    return _root_shift_correlations(entries, n), match
