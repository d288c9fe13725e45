"""A large shipped length: each simple root in as few binary digits as refine safely to it.

Refining gives back the entry's phases to their last digit, and with them its key and its stabiliser. An entry that has
anything more, or would not come back exactly, is kept whole beside them. docs/formats.md lists the arrays.
"""

import json
import zipfile
import zlib
from collections.abc import Sequence
from math import isnan, tau
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...checker.schema import parse_json
from ...core.arrays import Ints, Real, wrap_angles
from ...core.equations import newton_basin
from ...core.errors import InputError, require
from ...core.limits import MAX_UNPACKED_BYTES
from ...core.refine import refine_phases
from ...core.util.atomic import atomic_write
from ...symmetry.group import group_order
from ..entry import Entry, EntrySummary, as_line, as_record, summarise_entry
from ..labels import hash_of, label_sort_key, letters, letters_index
from .base import StorageBackend, Update, chunked, read_header, reading_entry

_MIN_BITS, _MAX_BITS = 8, 32

_KEY_ERROR = 1e-7
"""Keys are held in single precision."""

_COARSE_PHASE_ERROR = 0.0125
"""Just above the rounding of a phase to the fewest bits."""

_NO_HASH = -1

_COLUMNS = {"keys": "<f4", "duals": "<i4", "orders": "<i4", "lobes": "<i4", "hashes": "<i8"}
"""Each has a number for every place. `orders` are those of the stabilisers, and `lobes` are in thousandths of a dB."""


def _quantise(phases: Real) -> NDArray[np.uint32]:
    """Return phases in 2^-32 turn, rounded to the fewest bits that stay well inside Newton's basin."""
    bits = np.ceil(np.log2(np.pi / np.maximum(newton_basin(phases), 2.0**-_MAX_BITS)))
    step = 2.0 ** (_MAX_BITS - bits.clip(_MIN_BITS, _MAX_BITS))[:, None]
    return np.asarray(np.rint(phases / tau * 2**_MAX_BITS / step) * step % 2**_MAX_BITS).astype(np.uint32)


def _utf8_array(text: str) -> NDArray[np.uint8]:
    return np.frombuffer(text.encode(errors="replace"), np.uint8)


class PackedBackend(StorageBackend):
    """The isolated classes come first, and the letters of each spell its place. The families follow."""

    def __init__(self, path: Path, n: int, arrays: dict[str, NDArray[Any]] | None = None) -> None:
        super().__init__(path, n)
        self._arrays = {name: np.zeros(0, kind) for name, kind in _COLUMNS.items()}
        self._whole: dict[int, tuple[str, bytes]] = {}
        self._places: dict[str, int] = {}
        self._refined: dict[int, Entry] = {}
        try:
            if arrays or path.exists():
                self._open(arrays or self._load())
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{path}: cannot read: {error.strerror or error}") from None
        except (ValueError, LookupError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(f"{path}: the file is damaged: {error}") from None

    def _load(self) -> dict[str, NDArray[Any]]:
        with zipfile.ZipFile(self.path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            require(size <= MAX_UNPACKED_BYTES, f"{self.path}: it unpacks to more than {MAX_UNPACKED_BYTES:,} bytes")
        with np.load(self.path) as arrays:
            return dict(arrays)

    def _open(self, arrays: dict[str, NDArray[Any]]) -> None:
        self.header, self._arrays = read_header(arrays["header"].tobytes(), str(self.path)), arrays
        count, lines = self.header["entries"], arrays["lines"].tobytes().splitlines()
        for place, line in zip(arrays["whole"].tolist(), lines, strict=True):
            label = str(parse_json(line)["label"])
            self._whole[place], self._places[label] = (label, line), place
        kinds = {name: (kind, (count,)) for name, kind in _COLUMNS.items()} | {"digits": ("u1", (4, count, self.n))}
        is_shaped = all(
            arrays[name].dtype == kind and arrays[name].shape == shape for name, (kind, shape) in kinds.items()
        )
        self.require_whole(self.header["n"] == self.n and is_shaped and all(0 <= p < count for p in self._whole))
        self.require_whole(bool((arrays["orders"] > 0).all() and (arrays["duals"] >= 0).all()))

    def __len__(self) -> int:
        return len(self._arrays["keys"])

    def _label(self, place: int) -> str:
        return self._whole[place][0] if place in self._whole else f"{self.n}.0.{letters(place)}"

    def _place(self, label: str) -> int | None:
        place = self._places.get(label, letters_index(label))
        return place if place is not None and place < len(self) and self._label(place) == label else None

    def places_of(self, labels: Sequence[str]) -> list[int | None]:
        return list(map(self._place, labels))

    def place_by_user_label(self, label: str) -> int | None:
        places = np.flatnonzero(self._arrays["hashes"] == hash_of(label)).tolist()
        return next(
            (place for place in places if label_sort_key(self._label(place))[:2] == label_sort_key(label)[:2]), None
        )

    def labels_at(self, places: Sequence[int]) -> list[str]:
        return list(map(self._label, places))

    def outlines_at(self, places: Sequence[int]) -> Real:
        planes = self._arrays["digits"][:, np.array(places, dtype=np.int64)]
        return np.asarray(np.tensordot(tau / 256.0 ** np.arange(1, 5), planes, 1))

    def _briefs(self, places: Sequence[int]) -> list[EntrySummary]:
        chosen, moves = np.array(places, dtype=np.int64), group_order(self.n)
        columns = (self._arrays[name][chosen].tolist() for name in ("orders", "duals", "lobes"))
        return [
            EntrySummary(self._label(place), (), 0, moves // own, self._label(dual), lobes / 1000, "contraction")
            for place, own, dual, lobes in zip(places, *columns, strict=True)
        ]

    def briefs_at(self, places: Sequence[int]) -> list[EntrySummary]:
        pairs = zip(places, self._briefs(places), strict=True)
        return [summarise_entry(self._parsed(place)) if place in self._whole else brief for place, brief in pairs]

    def sequence_count(self) -> int:
        return int((group_order(self.n) // self._arrays["orders"][~np.isnan(self._arrays["keys"])]).sum())

    def _check_columns(self, place: int, entry: Entry, outline: Real) -> None:
        """Check what a look-up or a count reads without the entry."""
        key, symmetries = float(self._arrays["keys"][place]), int(self._arrays["orders"][place])
        if entry.key is None:
            require(isnan(key), "it is filed under a key, though it is a family")
            return
        require(abs(entry.key - key) < _KEY_ERROR, "it is filed under another key")
        require(entry.orbit_size == group_order(self.n) // symmetries, "it is counted with another orbit size")
        require(
            np.abs(wrap_angles(outline - entry.representative)).max() < _COARSE_PHASE_ERROR,
            "its digits are another sequence's",
        )

    def _parsed(self, place: int) -> Entry:
        label, line = self._whole[place]
        with reading_entry(f"{self.path}, place {place}"):
            entry = self.entry_from(parse_json(line), label)
            self._check_columns(place, entry, self.outlines_at([place])[0])
        return entry

    def refined_at(self, places: Sequence[int], *, is_decided: bool = False) -> list[Entry | None]:
        """Return the entries that the digits at some places refine to, where the checker proves a root there."""
        from ..simple_roots import (
            simple_roots,
            stored_keys,  # it loads FLINT
        )

        phases = refine_phases(self.outlines_at(places))[0]
        roots = simple_roots(phases - phases[:, :1], is_decided=is_decided)
        stored = np.array([root.printed.phases if root else own for root, own in zip(roots, phases, strict=True)])
        return [
            Entry(**brief._asdict(), key=key, stabiliser=root.stabiliser, representative=root.printed.phases)
            if root
            else None
            for brief, root, key in zip(self._briefs(places), roots, stored_keys(stored), strict=True)
        ]

    def entries_at(self, places: Sequence[int]) -> list[Entry]:
        for some in chunked([p for p in dict.fromkeys(places) if p not in self._refined and p not in self._whole]):
            for place, entry, outline in zip(some, self.refined_at(some), self.outlines_at(some), strict=True):
                if entry is None:
                    raise InputError(f"{self.path}, place {place}: the entry is damaged: it refines to no simple root")
                with reading_entry(f"{self.path}, place {place}"):
                    self._check_columns(place, entry, outline)
                self._refined[place] = entry
        return [self._refined.get(place) or self._parsed(place) for place in places]

    def records_at(self, places: Sequence[int]) -> list[Any]:
        return [
            parse_json(self._whole[place][1]) if place in self._whole else _json_record(entry)
            for place, entry in zip(places, self.entries_at(places), strict=True)
        ]

    def family_places(self) -> list[int]:
        return list(np.flatnonzero(np.isnan(self._arrays["keys"])).tolist())

    def _keyed(self) -> tuple[Sequence[float], Sequence[int]]:
        places = np.flatnonzero(~np.isnan(self._arrays["keys"]))
        return self._arrays["keys"][places].tolist(), places.tolist()

    def between(self, low: Real, high: Real) -> tuple[Ints, Ints]:
        return super().between(low - _KEY_ERROR, high + _KEY_ERROR)

    def nearest(self, keys: Real) -> tuple[Ints, Real]:
        places, gaps = super().nearest(keys)
        return places, np.maximum(gaps - _KEY_ERROR, 0)

    def _packed(self, entries: list[Entry], hashes: dict[str, int | None], change: Update) -> dict[str, NDArray[Any]]:
        """Return the arrays of some entries, with none of them kept whole."""
        moves, phases = group_order(self.n), np.array([entry.representative for entry in entries]).reshape(-1, self.n)
        digits = np.zeros(phases.shape, dtype=np.uint32)
        for some in chunked(range(len(entries))):
            digits[list(some)] = _quantise(phases[list(some)])
        columns: dict[str, list[Any]] = {
            "keys": [np.nan if entry.key is None else entry.key for entry in entries],
            "duals": [letters_index(entry.dual or "") or 0 for entry in entries],
            "orders": [moves // (entry.orbit_size or moves) for entry in entries],
            "lobes": [round(1000 * entry.lobe_ratio_db) for entry in entries],
            "hashes": [hashes.get(entry.label) or _NO_HASH for entry in entries],
        }
        return {
            "header": _utf8_array(json.dumps(self.new_header(len(entries), change.runs))),
            "digits": np.stack([digits >> shift for shift in (24, 16, 8, 0)]).astype(np.uint8),
            "whole": np.zeros(0, "<i4"),
            "lines": _utf8_array(""),
        } | {name: np.array(columns[name], kind) for name, kind in _COLUMNS.items()}

    def save(self, change: Update) -> None:
        entries = self.entries_after(change)
        hashes = dict(zip(self.labels_at(range(len(self))), self._arrays["hashes"].tolist(), strict=True))
        hashes |= {label: hash_of(own) for label, own in change.user_labels.items()}
        arrays = self._packed(entries, hashes, change)
        trial, isolated = PackedBackend(self.path, self.n, arrays), sum(not entry.dimension for entry in entries)
        back = [entry for some in chunked(range(isolated)) for entry in trial.refined_at(some, is_decided=True)]
        whole = [place for place, entry in enumerate(entries) if place >= isolated or entry != back[place]]
        arrays["whole"] = np.array(whole, "<i4")
        arrays["lines"] = _utf8_array("\n".join(as_line(entries[place]) for place in whole))
        with atomic_write(self.path) as stream:
            np.savez_compressed(stream, **arrays)  # type: ignore[arg-type]


def _json_record(entry: Entry) -> dict[str, Any]:
    """Return the record of a refined entry as JSON would hold it."""
    lists = {"names": [], "stabiliser": list(map(list, entry.stabiliser)), "representative": list(entry.representative)}
    return as_record(entry) | lists
