"""Scanning a recording a block at a time, and searching in full only round the windows that set off a test."""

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
"""Samples read at a time: 4 MB."""

_MAX_MARGIN = 2**16
"""A sequence that goes on repeating is followed for at least this many samples, and then listed again."""

_MARGIN_GROWTH = 4
"""While a sequence runs into the end of what is searched, the reach grows so many times."""

_STRONG_TRIGGER, _MAX_MISSES = 2.0, 6
"""A trigger this strong is always followed up. Weaker ones are, the strongest first, until so many in a block fail."""

_MIN_OVERLAP = 1 / 3
"""A window belongs to an occurrence that fills this share of it."""

_MIN_WINDOWS_FOR_DC = 16
"""A receiver's constant offset is taken off a block that is so many windows long, where a sequence hardly moves it."""


@dataclass(frozen=True)
class Occurrence:
    """A finding in the samples that start at `origin`, which were divided by `scale`."""

    finding: Detection
    origin: int
    scale: float

    @property
    def extent(self) -> Span:
        """Where it lies in the recording."""
        first, stop = self.finding.best.extent
        return Span(self.origin + first, self.origin + stop)


def _is_worth_listing(one: Hypothesis) -> bool:
    """A recording is full of other signals, parts of which are nearly chirps. Tones are kept, to be taken out."""
    pattern = one.fit.pattern
    return pattern.family != "chirp" and 2 * one.fit.span.size >= pattern.length


class _Scan:
    """One pass over a recording. Windows are `size` samples long: the FFT size, or else the length."""

    def __init__(self, recording: Recording, sought: SearchSettings, fft_size: float | None) -> None:
        self.recording, self.sought, self.fft_size = recording, replace(sought, is_thorough=False), fft_size
        self.size = round(fft_size or sought.length or 0)
        self.longest_run = max(_MAX_MARGIN, _MARGIN_GROWTH * self.size)
        self.taken: list[Span] = []
        self.mean = 0j

    def _triggers(self, samples: Complex) -> list[Trigger]:
        length, classes = self.sought.length, self.sought.classes
        if self.fft_size:
            return symbol_triggers(samples, self.fft_size, length)
        is_short = classes and classes.has(self.size)
        return sample_triggers(samples, self.size) + (flatness_triggers(samples, self.size) if is_short else [])

    def _explanations(self, signal: Complex, trigger: Trigger, origin: int) -> list[Hypothesis]:
        window = Span(trigger.first - origin, min(trigger.first - origin + self.size, len(signal)))
        if not signal[window.places].any() or not self._triggers(signal[window.places]):  # it was all taken out
            return []
        # A faint trigger is of a chirp, or of a code of the length that was given. A cover needs a strong signal.
        sought = replace(self.sought, chirps_only=trigger.strength < _STRONG_TRIGGER and not trigger.is_code)
        if self.fft_size:
            found = symbol_hypotheses(signal, SymbolWindow(window.first, self.fft_size), sought, trigger.band)
            if trigger.strength >= _STRONG_TRIGGER and not (
                found and found[0].is_plain_to_see and not found[0].fit.echoes
            ):
                found += oversampled_hypotheses(signal, sought, window)  # those give a chirp on the subcarriers too
        else:
            found = time_domain_hypotheses(signal, sought, window)
        # Its cost holds its place among these samples. The recording has so many stretches of them.
        elsewhere = log(self.recording.count / len(signal))
        near = (one for one in found if one.extent.shared(window) > min(one.extent.size, window.size) * _MIN_OVERLAP)
        return [replace(one, cost=one.cost + elsewhere) for one in near if _is_worth_listing(one)]

    def _around(self, trigger: Trigger, reach: int) -> tuple[list[Occurrence], bool]:
        """Search within a reach of a window. Also say whether what is found runs into the end of that."""
        origin, stop = max(0, trigger.first - reach), min(self.recording.count, trigger.first + self.size + reach)
        signal = self.recording.samples(origin, stop) - self.mean
        for span in self.taken:
            signal[max(0, span.first - origin) : max(0, span.stop - origin)] = 0
        scale = peak_modulus(signal)
        found = detect_sequences(divide_parts(signal, scale), lambda left, _: self._explanations(left, trigger, origin))
        occurrences = [Occurrence(finding, origin, scale) for finding in found.sequences]
        ends = {origin, stop} - {0, self.recording.count}
        return occurrences, any(ends & {*one.extent} for one in occurrences)

    def _follow(self, trigger: Trigger) -> list[Occurrence]:
        reach = self.size
        found, is_cut = self._around(trigger, reach)
        while is_cut and reach < self.longest_run:
            reach *= _MARGIN_GROWTH
            found, is_cut = self._around(trigger, reach)
        return found

    def _is_left_over(self, one: Occurrence) -> bool:
        """Say whether an occurrence is made up in part of the zeros that stand for an earlier one."""
        return any(span.shared(one.extent) > (1 - NEARLY_ALL) * one.extent.size for span in self.taken)

    def _is_beside(self, one: Trigger, other: Trigger) -> bool:
        is_same_test = one.band == other.band and one.is_code == other.is_code
        return is_same_test and abs(one.first - other.first) <= hop_size(self.size)

    def block(self, first: int, stop: int) -> Iterator[Occurrence]:
        """Yield what the windows that start from `first` up to `stop` hold."""
        samples = self.recording.samples(first, min(stop + 2 * self.size, self.recording.count))
        self.mean = complex(samples.mean()) if len(samples) > _MIN_WINDOWS_FOR_DC * self.size else self.mean
        self.taken = [span for span in self.taken if span.stop > first - _MARGIN_GROWTH * self.longest_run]
        misses: list[Trigger] = []
        for trigger in sorted(self._triggers(samples - self.mean), key=lambda one: -one.strength):
            trigger = trigger._replace(first=trigger.first + first)
            window = Span(trigger.first, trigger.first + self.size)
            if trigger.strength < _STRONG_TRIGGER and len(misses) >= _MAX_MISSES:
                break
            if sum(span.shared(window) for span in self.taken) > self.size * _MIN_OVERLAP:
                continue
            if any(self._is_beside(trigger, miss) for miss in misses):
                continue
            found = [one for one in self._follow(trigger) if not self._is_left_over(one)]
            self.taken += [one.extent for one in found]
            if not found:
                misses.append(trigger)
            yield from found


def scan(
    recording: Recording, sought: SearchSettings, fft_size: float | None, progress: Progress
) -> Iterator[Occurrence]:
    """Yield each sequence on the subcarriers of an FFT size, or else in the samples, by windows of its length."""
    one_pass = _Scan(recording, sought, fft_size)
    step = max(_BLOCK_SAMPLES, 4 * one_pass.size)
    for first in range(0, max(1, recording.count - one_pass.size), step):
        yield from one_pass.block(first, first + step)
        progress("Scanning", min(first + step, recording.count), recording.count)
