"""The packed storage backend: a compressed NumPy archive, for a large length of the shipped catalogue.

The phases of a simple root are quantised to the fewest bits from which Newton's method safely converges back to it.
Refinement then restores the entry's phases to the last stored digit, and its key and stabiliser follow from those. An
entry with any further field, or that would not be restored exactly, is also stored in full as JSON. docs/storage.md
lists the arrays.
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

from ...checker.schema import COARSE_PHASE_ERROR, parse_json
from ...core.arrays import Ints, Real, wrap_angles
from ...core.equations import newton_basin
from ...core.errors import InputError, require
from ...core.limits import MAX_UNPACKED_BYTES
from ...core.refine import refine_phases
from ...core.util.atomic import atomic_write
from ...core.util.blocks import block_slices
from ...search.threads import ordered_thread_map, thread_count
from ...symmetry.group import group_order
from ..entry import Entry, EntrySummary, as_line, as_record, summarise_entry
from ..labels import hash_of, label_sort_key, letters, letters_index
from .base import CHUNK_SIZE, StorageBackend, Update, chunked, read_header, reading_entry

_MIN_BITS, _MAX_BITS = 8, 32
"""The smallest and the largest number of bits to which a phase is quantised."""

_KEY_ERROR = 1e-7
"""A bound on the rounding error of a class's look-up key in this file format, which stores keys as float32.

Searches by key are widened by it, and an entry whose exact key is further than this from the stored one is rejected as
damaged.
"""

_ENTRIES_PER_TASK, _MAX_THREADS = 256, 3
"""Entries are restored this many at a time, on this many threads. More threads would wait for Python's global lock."""

_NO_HASH = -1
"""The placeholder in the archive's array `hashes` for an entry with no recorded former hash label (n.d.u-…)."""

_COLUMNS = {"keys": "<f4", "duals": "<i4", "orders": "<i4", "lobes": "<i4", "hashes": "<i8"}
"""The name and dtype of each array that has one number for each entry.

They hold the look-up key, the index of the dual (DFT) class, the order of the stabiliser, the lobe ratio in thousandths
of a dB, and the hash in the class's user label.
"""


def _quantise(phases: Real) -> NDArray[np.uint32]:
    """Quantise rows of phases to uint32, in units of 2^-32 turn.

    Each row keeps only as many leading bits, from 8 to 32, as keep it well inside the root's basin of convergence for
    Newton's method. The other bits are 0, and compress well.
    """
    bits = np.ceil(np.log2(np.pi / np.maximum(newton_basin(phases), 2.0**-_MAX_BITS)))
    step = 2.0 ** (_MAX_BITS - bits.clip(_MIN_BITS, _MAX_BITS))[:, None]
    return np.asarray(np.rint(phases / tau * 2**_MAX_BITS / step) * step % 2**_MAX_BITS).astype(np.uint32)


def _utf8_array(text: str) -> NDArray[np.uint8]:
    return np.frombuffer(text.encode(errors="replace"), np.uint8)


class PackedBackend(StorageBackend):
    """A catalogue file NNN.npz, which holds quantised phases and restores each entry by Newton's method.

    Isolated classes come first and families last. An isolated class's label need not be stored, since its letters are
    its index in base 26. Given `arrays`, the backend reads those instead of the file.
    """

    def __init__(self, path: Path, n: int, arrays: dict[str, NDArray[Any]] | None = None) -> None:
        super().__init__(path, n)
        self._arrays = {name: np.zeros(0, kind) for name, kind in _COLUMNS.items()}
        self._json_entries: dict[int, tuple[str, bytes]] = {}
        self._index_by_label: dict[str, int] = {}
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
        for index, line in zip(arrays["whole"].tolist(), lines, strict=True):
            label = str(parse_json(line)["label"])
            self._json_entries[index], self._index_by_label[label] = (label, line), index
        kinds: dict[str, object] = {name: (kind, (count,)) for name, kind in _COLUMNS.items()}
        kinds["digits"] = "u1", (4, count, self.n)
        is_shaped = all((arrays[name].dtype, arrays[name].shape) == expected for name, expected in kinds.items())
        is_in_range = all(0 <= index < count for index in self._json_entries)
        self.require_matching_header(self.header["n"] == self.n and is_shaped and is_in_range)
        self.require_matching_header(bool((arrays["orders"] > 0).all() and (arrays["duals"] >= 0).all()))

    def __len__(self) -> int:
        return len(self._arrays["keys"])

    def _label(self, index: int) -> str:
        return self._json_entries[index][0] if index in self._json_entries else f"{self.n}.0.{letters(index)}"

    def _index_of(self, label: str) -> int | None:
        index = self._index_by_label.get(label, letters_index(label))
        return index if index is not None and index < len(self) and self._label(index) == label else None

    def indices_of(self, labels: Sequence[str]) -> list[int | None]:
        return list(map(self._index_of, labels))

    def index_of_user_label(self, label: str) -> int | None:
        indices = np.flatnonzero(self._arrays["hashes"] == hash_of(label)).tolist()
        length_and_dimension = label_sort_key(label)[:2]
        matching = (index for index in indices if label_sort_key(self._label(index))[:2] == length_and_dimension)
        return next(matching, None)

    def labels_at(self, indices: Sequence[int]) -> list[str]:
        return list(map(self._label, indices))

    def coarse_phases_at(self, indices: Sequence[int]) -> Real:
        planes = self._arrays["digits"][:, np.array(indices, dtype=np.int64)]
        return np.asarray(np.tensordot(tau / 256.0 ** np.arange(1, 5), planes, 1))

    def quantisation_at(self, indices: Sequence[int]) -> Real:
        chosen = np.array(indices, dtype=np.int64)
        planes = np.bitwise_or.reduce(self._arrays["digits"][:, chosen], 2).astype(np.int64)
        bits = planes[0] << 24 | planes[1] << 16 | planes[2] << 8 | planes[3] | 1 << _MAX_BITS - _MIN_BITS
        steps = (bits & -bits) * (tau / 2**_MAX_BITS)  # the lowest bit that any phase of the entry uses
        return np.where(np.isin(chosen, self._arrays["whole"]), 0.0, steps / 2)

    def _column_summaries(self, indices: Sequence[int]) -> list[EntrySummary]:
        """Return the summaries (the fields that `catalogue list` shows) of the entries at `indices`, without their
        phases.

        They are read from the archive's numeric arrays alone, taking each entry to be an unnamed simple root. So they
        are not valid for an entry that is stored in full as JSON.
        """
        chosen, group_size = np.array(indices, dtype=np.int64), group_order(self.n)
        columns = (self._arrays[name][chosen].tolist() for name in ("orders", "duals", "lobes"))
        return [
            EntrySummary(
                label=self._label(index),
                names=(),
                dimension=0,
                orbit_size=group_size // stabiliser_order,
                dual=self._label(dual),
                lobe_ratio_db=lobes / 1000,
                proof="contraction",
            )
            for index, stabiliser_order, dual, lobes in zip(indices, *columns, strict=True)
        ]

    def summaries_at(self, indices: Sequence[int]) -> list[EntrySummary]:
        return [
            summarise_entry(self._parsed(index)) if index in self._json_entries else summary
            for index, summary in zip(indices, self._column_summaries(indices), strict=True)
        ]

    def sequence_count(self) -> int:
        return int((group_order(self.n) // self._arrays["orders"][~np.isnan(self._arrays["keys"])]).sum())

    def _check_columns(self, index: int, entry: Entry, coarse_phases: Real) -> None:
        """Raise InputError unless a full entry agrees with its packed key, stabiliser order and quantised phases.

        Look-ups and counts read those arrays without loading the entry, so they must not disagree with it. Proofs of
        distinctness rest on the bound for the phases.
        """
        key, order = float(self._arrays["keys"][index]), int(self._arrays["orders"][index])
        if entry.key is None:
            require(isnan(key), "it has a look-up key, though it is a family")
            return
        require(abs(entry.key - key) < _KEY_ERROR, "its key disagrees with the array `keys`")
        require(entry.orbit_size == group_order(self.n) // order, "its orbit size disagrees with the array `orders`")
        phase_error = np.abs(wrap_angles(coarse_phases - entry.representative)).max()
        require(phase_error < COARSE_PHASE_ERROR, "its phases disagree with the array `digits`")

    def _parsed(self, index: int) -> Entry:
        label, line = self._json_entries[index]
        with reading_entry(f"{self.path}, index {index}"):
            entry = self.entry_from(parse_json(line), label)
            self._check_columns(index, entry, self.coarse_phases_at([index])[0])
        return entry

    def refined_at(self, indices: Sequence[int], *, correctly_rounded: bool = False) -> list[Entry | None]:
        """Restore the entries at `indices` by refining their quantised phases with Newton's method.

        An item is None where the checker cannot prove a simple root. With `correctly_rounded`, it is also None where
        the error bound leaves the last stored digit in doubt.
        """
        from ..simple_roots import simple_roots, stored_keys  # it loads FLINT

        phases = refine_phases(self.coarse_phases_at(indices))[0]
        roots = simple_roots(phases - phases[:, :1], correctly_rounded=correctly_rounded)
        stored = np.array([root.stored.phases if root else row for root, row in zip(roots, phases, strict=True)])
        return [
            Entry(**summary._asdict(), key=key, stabiliser=root.stabiliser, representative=root.stored.phases)
            if root
            else None
            for summary, root, key in zip(self._column_summaries(indices), roots, stored_keys(stored), strict=True)
        ]

    def entries_at(self, indices: Sequence[int]) -> list[Entry]:
        unread = [i for i in dict.fromkeys(indices) if i not in self._refined and i not in self._json_entries]
        chunks = [unread[block] for block in block_slices(len(unread), _ENTRIES_PER_TASK)]
        threads = min(len(chunks), thread_count(None), _MAX_THREADS)
        restored = ordered_thread_map(self.refined_at, chunks, threads) if threads > 1 else map(self.refined_at, chunks)
        for chunk, entries in zip(chunks, restored, strict=True):
            for index, entry, coarse in zip(chunk, entries, self.coarse_phases_at(chunk), strict=True):
                with reading_entry(f"{self.path}, index {index}"):
                    if entry is None:
                        raise ValueError("it refines to no simple root")
                    self._check_columns(index, entry, coarse)
                self._refined[index] = entry
        return [self._refined.get(index) or self._parsed(index) for index in indices]

    def records_at(self, indices: Sequence[int]) -> list[Any]:
        return [
            parse_json(self._json_entries[index][1]) if index in self._json_entries else _json_record(entry)
            for index, entry in zip(indices, self.entries_at(indices), strict=True)
        ]

    def family_indices(self) -> list[int]:
        return list(np.flatnonzero(np.isnan(self._arrays["keys"])).tolist())

    def _keys_and_indices(self) -> tuple[Sequence[float], Sequence[int]]:
        indices = np.flatnonzero(~np.isnan(self._arrays["keys"]))
        return self._arrays["keys"][indices].tolist(), indices.tolist()

    def between(self, low: Real, high: Real) -> tuple[Ints, Ints]:
        return super().between(low - _KEY_ERROR, high + _KEY_ERROR)

    def nearest(self, keys: Real) -> tuple[Ints, Real]:
        indices, gaps = super().nearest(keys)
        return indices, np.maximum(gaps - _KEY_ERROR, 0)

    def _pack(self, entries: list[Entry], hashes: dict[str, int | None], update: Update) -> dict[str, NDArray[Any]]:
        """Return the archive's arrays for `entries`. The arrays `whole` and `lines`, for entries stored in full as
        JSON, are left empty.
        """
        group_size = group_order(self.n)
        phases = np.array([entry.representative for entry in entries]).reshape(-1, self.n)
        digits = np.zeros(phases.shape, dtype=np.uint32)
        for block in block_slices(len(entries), CHUNK_SIZE):
            digits[block] = _quantise(phases[block])
        columns: dict[str, list[Any]] = {
            "keys": [np.nan if entry.key is None else entry.key for entry in entries],
            "duals": [letters_index(entry.dual or "") or 0 for entry in entries],
            "orders": [group_size // (entry.orbit_size or group_size) for entry in entries],
            "lobes": [round(1000 * entry.lobe_ratio_db) for entry in entries],
            "hashes": [hashes.get(entry.label) or _NO_HASH for entry in entries],
        }
        return {
            "header": _utf8_array(json.dumps(self.new_header(len(entries), update.runs))),
            "digits": np.stack([digits >> shift for shift in (24, 16, 8, 0)]).astype(np.uint8),
            "whole": np.zeros(0, "<i4"),
            "lines": _utf8_array(""),
        } | {name: np.array(columns[name], kind) for name, kind in _COLUMNS.items()}

    def save(self, update: Update) -> None:
        entries = self.entries_after(update)
        hashes = dict(zip(self.labels_at(range(len(self))), self._arrays["hashes"].tolist(), strict=True))
        hashes |= {label: hash_of(user_label) for label, user_label in update.user_labels.items()}
        arrays = self._pack(entries, hashes, update)
        trial, isolated = PackedBackend(self.path, self.n, arrays), sum(not entry.dimension for entry in entries)
        restored = [
            entry for chunk in chunked(range(isolated)) for entry in trial.refined_at(chunk, correctly_rounded=True)
        ]
        as_json = [index for index, entry in enumerate(entries) if index >= isolated or entry != restored[index]]
        arrays["whole"] = np.array(as_json, "<i4")
        arrays["lines"] = _utf8_array("\n".join(as_line(entries[index]) for index in as_json))
        with atomic_write(self.path) as stream:
            np.savez_compressed(stream, **arrays)  # type: ignore[arg-type]


def _json_record(entry: Entry) -> dict[str, Any]:
    """Return a restored entry as the dictionary that parsing its JSON would give, with lists in place of tuples."""
    lists = {"names": [], "stabiliser": list(map(list, entry.stabiliser)), "representative": list(entry.representative)}
    return as_record(entry) | lists
