"""Scanning a long recording block by block. The full search runs only around windows that pass a cheap trigger test."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import log

from ...core.arrays import Complex
from ...core.inputs.recording import Recording
from ...core.util.progress import Progress
from ..dsp import divide_parts, peak_modulus
from ..estimation.multipath_model import Hypothesis, SymbolWindow
from ..estimation.search import SearchSettings
from ..framing.edges import NEARLY_ALL, Span
from ..framing.ofdm import symbol_hypotheses
from .cancellation import Detection, detect_sequences
from .triggers import Trigger, flatness_triggers, hop_size, sample_triggers, symbol_triggers
from .whole_signal import oversampled_hypotheses, time_domain_hypotheses

_BLOCK_SAMPLES = 2**18
"""The number of samples read from the recording at a time, which take 4 MB."""

_MAX_MARGIN = 2**16
"""The search margin around a window stops growing once it reaches this number of samples, or more for a long window.

A sequence that repeats for longer is listed as several occurrences.
"""

_MARGIN_GROWTH = 4
"""The factor by which the search margin grows while a detected sequence reaches the edge of the searched samples."""

_STRONG_TRIGGER, _MAX_MISSES = 2.0, 6
"""Which triggers get a full search.

Those with a strength of at least _STRONG_TRIGGER always do. Weaker ones do, the strongest first, until _MAX_MISSES
searches in the block have found nothing.
"""

_MIN_OVERLAP = 1 / 3
"""A window is attributed to an occurrence of a sequence if they overlap by more than this fraction of the window."""

_MIN_WINDOWS_FOR_DC = 16
"""A block's mean is taken as the receiver's DC offset only if the block is longer than this number of windows.

A sequence then has little effect on the mean.
"""


@dataclass(frozen=True)
class Occurrence:
    """One sequence detected in a recording.

    Attributes:
        detection: The detection, whose sample indices are relative to the segment that was searched.
        origin: The index in the recording of that segment's first sample.
        scale: The factor that the segment's samples were divided by.
    """

    detection: Detection
    origin: int
    scale: float

    @property
    def extent(self) -> Span:
        """The range of samples that the sequence occupies, as indices into the recording."""
        first, stop = self.detection.best.extent
        return Span(self.origin + first, self.origin + stop)


def _is_worth_listing(hypothesis: Hypothesis) -> bool:
    """Return whether a scan keeps a hypothesis: it must cover half a sequence, and not be a chirp with no root.

    Parts of other traffic in a recording often resemble short chirps. Tones are kept, so that they can be subtracted.
    """
    params = hypothesis.fit.params
    return params.family != "chirp" and 2 * hypothesis.fit.span.size >= params.length


class _Scan:
    """The state of one pass over a recording.

    Attributes:
        size: The window length in samples: the FFT size if one was given, and otherwise the sequence's length.
        max_margin: The search margin, in samples, at which the margin stops growing.
        detected: The sample ranges of recent occurrences, which are set to zero in later searches.
        dc_offset: The current estimate of the receiver's DC offset.
    """

    def __init__(self, recording: Recording, settings: SearchSettings, fft_size: float | None) -> None:
        self.recording, self.settings, self.fft_size = recording, replace(settings, is_thorough=False), fft_size
        self.size = round(fft_size or settings.length or 0)
        self.max_margin = max(_MAX_MARGIN, _MARGIN_GROWTH * self.size)
        self.detected: list[Span] = []
        self.dc_offset = 0j

    def _triggers(self, samples: Complex) -> list[Trigger]:
        """Return the windows that pass a trigger test: on subcarriers if there is an FFT size, or else in time."""
        length, classes = self.settings.length, self.settings.classes
        if self.fft_size:
            return symbol_triggers(samples, self.fft_size, length)
        has_classes = classes and classes.has(self.size)
        return sample_triggers(samples, self.size) + (flatness_triggers(samples, self.size) if has_classes else [])

    def _hypotheses(self, signal: Complex, trigger: Trigger, origin: int) -> list[Hypothesis]:
        """Return the hypotheses that overlap a trigger's window. `signal` starts at the recording's sample `origin`."""
        window = Span(trigger.first - origin, min(trigger.first - origin + self.size, len(signal)))
        if not signal[window.indices].any() or not self._triggers(signal[window.indices]):  # already cancelled
            return []
        # After a weak chirp trigger only plain chirps are tried, since a cover code needs a strong signal.
        settings = replace(self.settings, chirps_only=trigger.strength < _STRONG_TRIGGER and not trigger.is_code)
        if self.fft_size:
            found = symbol_hypotheses(signal, SymbolWindow(window.first, self.fft_size), settings, trigger.band)
            is_clean_chirp = found and found[0].is_unambiguous and not found[0].fit.echoes
            if trigger.strength >= _STRONG_TRIGGER and not is_clean_chirp:
                found += oversampled_hypotheses(signal, settings, window)  # these also look like a chirp on subcarriers
        else:
            found = time_domain_hypotheses(signal, settings, window)
        # The cost so far covers the position within this segment. Add that of choosing the segment in the recording.
        position_cost = log(self.recording.count / len(signal))
        near = (h for h in found if h.extent.overlap(window) > min(h.extent.size, window.size) * _MIN_OVERLAP)
        return [replace(h, cost=h.cost + position_cost) for h in near if _is_worth_listing(h)]

    def _search_around(self, trigger: Trigger, margin: int) -> tuple[list[Occurrence], bool]:
        """Search a trigger's window and `margin` samples on each side of it.

        Returns:
            The occurrences, and whether any reaches an edge of the searched segment other than an end of the recording.
        """
        origin, stop = max(0, trigger.first - margin), min(self.recording.count, trigger.first + self.size + margin)
        signal = self.recording.samples(origin, stop) - self.dc_offset
        for span in self.detected:
            signal[max(0, span.first - origin) : max(0, span.stop - origin)] = 0
        scale = peak_modulus(signal)
        found = detect_sequences(
            divide_parts(signal, scale), lambda residual, _: self._hypotheses(residual, trigger, origin)
        )
        occurrences = [Occurrence(detection, origin, scale) for detection in found.sequences]
        ends = {origin, stop} - {0, self.recording.count}
        return occurrences, any(ends & {*occurrence.extent} for occurrence in occurrences)

    def _search_trigger(self, trigger: Trigger) -> list[Occurrence]:
        """Return the occurrences at a trigger, widening the searched segment up to a limit until it contains them."""
        margin = self.size
        found, reaches_edge = self._search_around(trigger, margin)
        while reaches_edge and margin < self.max_margin:
            margin *= _MARGIN_GROWTH
            found, reaches_edge = self._search_around(trigger, margin)
        return found

    def _overlaps_detected(self, occurrence: Occurrence) -> bool:
        """Return whether over a tenth of an occurrence lies on samples that were zeroed for an earlier occurrence."""
        extent = occurrence.extent
        return any(span.overlap(extent) > (1 - NEARLY_ALL) * extent.size for span in self.detected)

    def _is_adjacent(self, trigger: Trigger, other: Trigger) -> bool:
        """Return whether two triggers come from the same test and band, in windows at most one hop apart."""
        is_same_test = trigger.band == other.band and trigger.is_code == other.is_code
        return is_same_test and abs(trigger.first - other.first) <= hop_size(self.size)

    def scan_block(self, first: int, stop: int) -> Iterator[Occurrence]:
        """Yield the new occurrences in the samples from `first` to `stop`, searching the strongest triggers first.

        Two more windows' worth of samples are read past `stop`, so that a sequence across the boundary is not missed.
        """
        samples = self.recording.samples(first, min(stop + 2 * self.size, self.recording.count))
        self.dc_offset = complex(samples.mean()) if len(samples) > _MIN_WINDOWS_FOR_DC * self.size else self.dc_offset
        self.detected = [span for span in self.detected if span.stop > first - _MARGIN_GROWTH * self.max_margin]
        misses: list[Trigger] = []
        for trigger in sorted(self._triggers(samples - self.dc_offset), key=lambda trigger: -trigger.strength):
            trigger = trigger._replace(first=trigger.first + first)
            window = Span(trigger.first, trigger.first + self.size)
            if trigger.strength < _STRONG_TRIGGER and len(misses) >= _MAX_MISSES:
                break
            if sum(span.overlap(window) for span in self.detected) > self.size * _MIN_OVERLAP:
                continue
            if any(self._is_adjacent(trigger, miss) for miss in misses):
                continue
            found = [new for new in self._search_trigger(trigger) if not self._overlaps_detected(new)]
            self.detected += [new.extent for new in found]
            if not found:
                misses.append(trigger)
            yield from found


def scan(
    recording: Recording, settings: SearchSettings, fft_size: float | None, progress: Progress
) -> Iterator[Occurrence]:
    """Yield each occurrence of a sequence in a recording, which is read one block at a time.

    With an `fft_size`, the OFDM subcarriers of each window are searched. Without one, the time-domain samples are
    searched, in windows of the length in `settings`.
    """
    scanner = _Scan(recording, settings, fft_size)
    step = max(_BLOCK_SAMPLES, 4 * scanner.size)
    for first in range(0, max(1, recording.count - scanner.size), step):
        yield from scanner.scan_block(first, first + step)
        progress("Scanning", min(first + step, recording.count), recording.count)
