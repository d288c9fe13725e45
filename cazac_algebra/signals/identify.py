"""Saying which sequence a disturbed signal, or a recording, holds."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from math import hypot, log, sqrt
from typing import NamedTuple

import numpy as np

from ..catalogue.store import Catalogue
from ..core.arguments import checked
from ..core.arrays import Complex, unit
from ..core.display import Answers
from ..core.errors import require
from ..core.gate import Sequences
from ..core.limits import MAX_FFT_SIZE, MAX_LENGTH
from ..core.progress import Progress, silent
from ..core.recording import Recording, Way, ways_of
from . import reasons, words
from .aliases import with_aliases
from .chance import SURE
from .chirp_fits import zadoff_chu_entries
from .classes import Classes
from .explanations import Explanation
from .findings import Finding
from .layouts import FEWEST_ENTRIES
from .matches import Identification, Match, match_of
from .scan import scan
from .search import Sought
from .tones import divided, energy, peak_of
from .whole import whole_findings

_TAKEN_WHOLE = 2**15
"""When a scan is asked for, a signal of up to so many samples is also tried as a whole, in every form."""

_AS_MUCH, _MUCH_MORE = 0.95, 1.5
"""The whole is preferred to a scan if it explains this much of the scan's energy: as one sequence of the length that
was given or where the scan is in doubt; or in any other way."""

_NO_SAMPLES = np.zeros(0, dtype=np.complex128)


class Query(NamedTuple):
    """What to look for, and the FFT size if it was given."""

    sought: Sought
    fft_size: float | None

    @property
    def is_scan(self) -> bool:
        """Whether a long signal is to be scanned."""
        return bool(self.sought.length or self.fft_size)


def query_of(length: int | None, fft_size: float | None, catalogue: Catalogue | None) -> Query:
    """Return what the user asked for, or refuse it."""
    require(length is None or 2 <= length <= MAX_LENGTH, f"--length is from 2 to {MAX_LENGTH:,}, not {length}")
    sizes = f"--fft-size is from {2 * FEWEST_ENTRIES} to {MAX_FFT_SIZE:,}, not {fft_size or 0:.10g}"
    require(fft_size is None or 2 * FEWEST_ENTRIES <= fft_size <= MAX_FFT_SIZE, sizes)
    return Query(Sought(length, Classes(catalogue or Catalogue()), is_thorough=True), fft_size)


class _Found(NamedTuple):
    """A finding without its samples, which a long recording could not keep. `entries` are kept only for a picture."""

    matches: list[Match]
    norm: float
    log_chance: float
    entries: Complex


class Answer(NamedTuple):
    """An identification. For a picture, also the entries of its first Zadoff-Chu match, or else the samples."""

    identification: Identification
    entries: Complex


def _plain_entries(best: Explanation, match: Match) -> Complex:
    """Return the entries of a Zadoff-Chu match at its shift, with no offset and no cover."""
    fit = best.fit
    plain = zadoff_chu_entries(match.length, match.root or 0, match.shift + len(fit.y))[match.shift :]
    return np.asarray(fit.y * unit(fit.template).conj() * plain)


def _found(finding: Finding, origin: int, scale: float, is_drawn: bool) -> _Found:
    best, rivals = finding
    match = match_of(best, origin)
    matches = with_aliases(match) + [replace(match_of(rival, origin), is_rival=True) for rival in rivals]
    described = [replace(one, description=words.description(one)) for one in matches]
    entries = _NO_SAMPLES
    if is_drawn and match.family == "zadoff-chu":
        entries = _plain_entries(best, next(one for one in matches if one.family == match.family))
    return _Found(described, scale * sqrt(energy(best.waveform)), best.log_chance, entries)


def _of_length(found: list[_Found], length: int | None) -> Iterator[_Found]:
    for one in found:
        if kept := [match for match in one.matches if length in (None, match.length)]:
            yield one._replace(matches=[replace(kept[0], is_rival=False), *kept[1:]])


def _is_sound(found: list[_Found]) -> bool:
    return bool(found) and not any(one.matches[0].is_doubtful for one in found)


def _is_better_whole(whole: list[_Found], scanned: list[_Found], length: int | None) -> bool:
    if not scanned:
        return True
    is_as_asked = len(whole) == 1 and whole[0].matches[0].length == length
    margin = _AS_MUCH if is_as_asked or (_is_sound(whole) and not _is_sound(scanned)) else _MUCH_MORE
    return hypot(*(one.norm for one in whole)) >= sqrt(margin) * hypot(*(one.norm for one in scanned))


class _Search:
    """The search of one signal: a scan, or as a whole, or both."""

    def __init__(self, recording: Recording, query: Query, progress: Progress, is_drawn: bool) -> None:
        self.recording, self.query, self.progress, self.is_drawn = recording, query, progress, is_drawn
        self.signal, self.has_tones = _NO_SAMPLES, False
        size = query.fft_size or query.sought.length or 0
        self.is_scanned = size >= FEWEST_ENTRIES and recording.count >= (size / 2 if query.fft_size else 2 * size)

    def _scanned(self, fft_size: float | None) -> list[_Found]:
        occurrences = scan(self.recording, self.query.sought, fft_size, self.progress)
        return [
            _found(one.finding, self.recording.origin + one.origin, one.scale, self.is_drawn) for one in occurrences
        ]

    def _whole(self) -> list[_Found]:
        """Once a symbol has shown its FFT size, the rest of the signal is scanned for others."""
        self.signal = self.recording.samples(0, self.recording.count)
        scale = peak_of(self.signal)
        sequences, self.has_tones = whole_findings(divided(self.signal, scale), self.query.sought)
        found = [_found(finding, self.recording.origin, scale, self.is_drawn) for finding in sequences]
        size = found[0].matches[0].fft_size if found else None
        if size and 2 * size < self.recording.count and len(again := self._scanned(size)) > 1:
            return again
        return found

    def found(self) -> list[_Found]:
        count, (sought, fft_size) = self.recording.count, self.query
        if not self.is_scanned:
            advice = "give --fft-size or --length to scan them"
            require(count <= MAX_LENGTH, f"{self.recording.place}: {count:,} samples are too many at once; {advice}")
            return self._whole()
        scanned = self._scanned(fft_size)
        # A marginal scan is compared with the whole, in case its FFT size is wrong.
        if count > _TAKEN_WHOLE or (fft_size and _is_sound(scanned) and min(one.log_chance for one in scanned) < SURE):
            return scanned
        whole = self._whole()
        return whole if _is_better_whole(whole, scanned, sought.length) else scanned


def _answer(recording: Recording, query: Query, progress: Progress, is_drawn: bool) -> Answer:
    search, count = _Search(recording, query, progress, is_drawn), recording.count
    found = search.found()
    kept = sorted(_of_length(found, query.sought.length), key=lambda one: round(one.log_chance, 6))
    matches = tuple(match for one in kept for match in one.matches)
    if matches:
        reason = reasons.summary(matches)
    elif found:
        reason = reasons.of_another_length(found[0].matches[0])
    else:
        reason = reasons.nothing(count, search.has_tones, search.is_scanned)
    named = matches or [one.matches[0] for one in found]
    caveat = f"it was {recording.caveat.words}" if recording.caveat else None
    reason = "; ".join(filter(None, (reason, reasons.as_it_stands(search.signal, named), caveat)))
    entries = next((one.entries for one in kept if len(one.entries)), search.signal if is_drawn else _NO_SAMPLES)
    return Answer(Identification(matches, reason, count, recording.source, recording.row, recording.name), entries)


def _merit(found: list[Answer]) -> float:
    """Return the mean correlation of the best matches. Numbers that are read wrongly may still hold a trace."""
    best = [max((match.correlation for match in one.identification.matches), default=0) for one in found]
    return float(np.mean(best)) if best else 0.0


def answers(ways: list[Way], query: Query, progress: Progress, drawn: int | None = None) -> list[Answer]:
    """Return the answers of one input, read in its best way. For a picture, only the signal `drawn` is answered."""
    query = query._replace(sought=replace(query.sought, cost=log(len(ways))))
    options = []
    for way in ways:
        found = []
        for recording in way.recordings if drawn is None else islice(way.recordings, drawn - 1, drawn):
            found.append(_answer(recording, query, progress, drawn is not None))
            progress("Identifying", len(found), 0)
        options.append((found, way))
    found, way = max(options, key=lambda option: _merit(option[0]))
    way.choose()
    return found


@checked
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
    query = query_of(length, fft_size, catalogue)
    inputs = ways_of(signals, is_scan=query.is_scan)
    return Answers(one.identification for ways in inputs for one in answers(ways, query, progress))
