"""Scanning a long recording for sequences, block by block.

The slow, full search runs only around the windows that pass a cheap screening test, which are called triggers.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import log

import numpy as np

from ...core.arrays import Complex
from ...core.inputs.recording import Recording
from ...core.util.progress import Progress
from ..dsp import divide_parts, peak_modulus
from ..estimation.multipath_model import Hypothesis, SymbolWindow, time_domain_hypothesis
from ..estimation.search import SearchSettings, fit_sequences
from ..framing.edges import NEARLY_ALL, Span
from ..framing.layouts import find_oversampled_layout
from ..framing.ofdm import symbol_hypotheses
from .cancellation import Detection, detect_sequences
from .triggers import Trigger, flatness_triggers, hop_size, sample_triggers, symbol_triggers
from .whole_signal import time_domain_hypotheses

_BLOCK_SAMPLES = 2**18
"""The number of samples read from the recording at a time, which take 4 MB."""

_MAX_MARGIN = 2**16
"""The number of samples on each side of a promising window at which a scan stops widening its search.

The search is widened while a detected sequence reaches its edge, so a sequence that repeats for longer is listed as
several occurrences. For a very long window the limit is _MARGIN_GROWTH windows instead.
"""

_MARGIN_GROWTH = 4
"""The factor by which a scan widens the margin searched around a window, when a detected sequence reaches its edge."""

_STRONG_TRIGGER, _MAX_MISSES = 2.0, 6
"""Which of the windows that pass a scan's cheap screening test (a trigger) get the slow, full search.

A window whose test statistic is at least _STRONG_TRIGGER times the threshold is not rationed, and is searched for every
kind of sequence. Weaker ones are searched, the strongest first, until _MAX_MISSES searches in the current block of
samples have found nothing.
"""

_MIN_OVERLAP = 1 / 3
"""The fraction of a scan's window that a sequence must overlap to count as what made that window look promising.

A window is skipped if sequences already detected cover more than this of it. A new fit is kept only if it overlaps the
window by more than this fraction of the shorter of the two.
"""

_MIN_WINDOWS_FOR_DC = 16
"""A scan takes the mean of a block of samples as the DC offset only if the block is longer than this many windows.

A window is one sequence or OFDM symbol long, so a sequence then has little effect on the mean. A shorter block keeps
the previous estimate.
"""


@dataclass(frozen=True)
class Occurrence:
    """One sequence detected in a recording.

    Attributes:
        detection: The detection, whose sample indices are relative to the segment that was searched.
        first_sample: The index in the recording of that segment's first sample.
        scale: The factor that the segment's samples were divided by.
    """

    detection: Detection
    first_sample: int
    scale: float

    @property
    def extent(self) -> Span:
        """The range of samples that the sequence occupies, as indices into the recording."""
        first, stop = self.detection.best.extent
        return Span(self.first_sample + first, self.first_sample + stop)


def _is_worth_listing(hypothesis: Hypothesis) -> bool:
    """Return whether a scan keeps a fitted candidate sequence.

    At least half of one period must be present, and it must not be a chirp whose rate fits no Zadoff-Chu root, since
    parts of other traffic in a recording often resemble short chirps. Tones are kept, so that they can be subtracted.
    """
    params = hypothesis.fit.params
    return params.family != "chirp" and 2 * hypothesis.fit.span.size >= params.length


def _oversampled_hypotheses(signal: Complex, settings: SearchSettings, focus: Span) -> list[Hypothesis]:
    """Return candidate sequences fitted to the signal with each entry held for several samples.

    The samples per entry are estimated in the range `focus`. The list is empty if that range does not look oversampled.
    """
    inside = np.zeros_like(signal)
    inside[focus.indices] = signal[focus.indices]
    layout = find_oversampled_layout(inside) if inside.any() else None
    fits = fit_sequences(signal, [layout], settings, focus) if layout else []
    return [time_domain_hypothesis(signal, fit) for fit in fits]


class Scan:
    """One pass over a recording, which finds each occurrence of a sequence.

    If the settings have an FFT size, the OFDM subcarriers of each window are searched. Otherwise the time-domain
    samples are searched, in windows of the sequence's length.

    Attributes:
        size: The window length in samples: the FFT size if one was given, and otherwise the sequence's length.
        max_margin: The search margin, in samples, at which the margin stops growing.
        detected: The sample ranges of recent occurrences, which are set to zero in later searches.
        dc_offset: The current estimate of the receiver's DC offset.
    """

    def __init__(self, recording: Recording, settings: SearchSettings) -> None:
        self.recording, self.settings = recording, settings
        self.size = round(settings.fft_size or settings.length or 0)
        self.max_margin = max(_MAX_MARGIN, _MARGIN_GROWTH * self.size)
        self.detected: list[Span] = []
        self.dc_offset = 0j

    def _triggers(self, samples: Complex) -> list[Trigger]:
        """Return the windows of `samples` that pass a cheap screening test, and so deserve a full search.

        The test is on each window's OFDM subcarriers if there is an FFT size, and otherwise on its time-domain samples.
        """
        if self.settings.fft_size:
            return symbol_triggers(samples, self.settings.fft_size, self.settings.length)
        has_classes = self.settings.classes and self.settings.classes.has(self.size)
        return sample_triggers(samples, self.size) + (flatness_triggers(samples, self.size) if has_classes else [])

    def _hypotheses(self, signal: Complex, trigger: Trigger, first_sample: int) -> list[Hypothesis]:
        """Return the candidate sequences that overlap `trigger`, a window that passed the screening test.

        `signal` is a segment that starts at the recording's sample `first_sample`. The list is empty if the window no
        longer passes the test, because its sequence has been subtracted.
        """
        window = Span(trigger.first - first_sample, min(trigger.first - first_sample + self.size, len(signal)))
        if not signal[window.indices].any() or not self._triggers(signal[window.indices]):  # already cancelled
            return []
        # After a weak chirp trigger only plain chirps are tried, since a cover code needs a strong signal.
        settings = replace(self.settings, chirps_only=trigger.strength < _STRONG_TRIGGER and not trigger.is_code)
        if settings.fft_size:
            found = symbol_hypotheses(signal, SymbolWindow(window.first, settings.fft_size), settings, trigger.band)
            is_clean_chirp = found and found[0].is_unambiguous and not found[0].fit.echoes
            if trigger.strength >= _STRONG_TRIGGER and not is_clean_chirp:
                found += _oversampled_hypotheses(
                    signal, settings, window
                )  # these also look like a chirp on subcarriers
        else:
            found = time_domain_hypotheses(signal, settings, window)
        # The cost so far covers the position within this segment. Add that of choosing the segment in the recording.
        position_cost = log(self.recording.count / len(signal))
        near = (h for h in found if h.extent.overlap(window) > min(h.extent.size, window.size) * _MIN_OVERLAP)
        return [replace(h, cost=h.cost + position_cost) for h in near if _is_worth_listing(h)]

    def _search_around(self, trigger: Trigger, margin: int) -> list[Occurrence]:
        """Return the sequences detected in a promising window, `trigger`, and the `margin` samples on each side of it.

        If one reaches an edge of that segment, it may be cut off, so the search is repeated with a wider margin.
        """
        first_sample, stop = (
            max(0, trigger.first - margin),
            min(self.recording.count, trigger.first + self.size + margin),
        )
        signal = self.recording.samples(first_sample, stop) - self.dc_offset
        for span in self.detected:
            signal[max(0, span.first - first_sample) : max(0, span.stop - first_sample)] = 0
        scale = peak_modulus(signal)
        signal = divide_parts(signal, scale)
        found = detect_sequences(signal, lambda residual, _: self._hypotheses(residual, trigger, first_sample))
        occurrences = [Occurrence(detection, first_sample, scale) for detection in found.sequences]
        ends = {first_sample, stop} - {0, self.recording.count}
        if margin < self.max_margin and any(ends & {*occurrence.extent} for occurrence in occurrences):
            return self._search_around(trigger, margin * _MARGIN_GROWTH)
        return occurrences

    def _overlaps_detected(self, occurrence: Occurrence) -> bool:
        """Return whether over a tenth of a newly found sequence lies on an earlier one's samples, so it is dropped."""
        extent = occurrence.extent
        return any(span.overlap(extent) > (1 - NEARLY_ALL) * extent.size for span in self.detected)

    def _is_adjacent(self, trigger: Trigger, other: Trigger) -> bool:
        """Return whether two windows are neighbours in time, and passed the same screening test on the same band.

        Neighbours start at most a third of a window apart. A window is skipped if a search of its neighbour found
        nothing.
        """
        is_same_test = trigger.band == other.band and trigger.is_code == other.is_code
        return is_same_test and abs(trigger.first - other.first) <= hop_size(self.size)

    def _scan_block(self, first: int, stop: int) -> Iterator[Occurrence]:
        """Yield the new sequences in the samples from `first` to `stop`, searching the most promising windows first.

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
            found = [new for new in self._search_around(trigger, self.size) if not self._overlaps_detected(new)]
            self.detected += [new.extent for new in found]
            if not found:
                misses.append(trigger)
            yield from found

    def occurrences(self, progress: Progress) -> Iterator[Occurrence]:
        """Yield each occurrence of a sequence in the recording, which is read one block at a time."""
        count, step = self.recording.count, max(_BLOCK_SAMPLES, 4 * self.size)
        for first in range(0, max(1, count - self.size), step):
            yield from self._scan_block(first, first + step)
            progress("Scanning", min(first + step, count), count)
