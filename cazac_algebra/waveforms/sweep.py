"""`cazac sweep`: radar searches over a range of lengths, and the JSON file that keeps the best sequence of each."""

import json
from pathlib import Path
from typing import TypedDict

from ..catalogue.catalogue import SHIPPED
from ..core.arrays import from_phases
from ..core.errors import InputError, require
from ..core.limits import MAX_RADAR_LENGTH
from ..core.util.atomic import require_writable, write_text
from ..core.util.progress import Progress, silent
from ..core.util.versions import read_checkpoint
from .radar import SAME_RATIO_DB, RadarSequence, radar, refine_and_measure

FORMAT, VERSION = "cazac-radar", 1


class SweepRecord(TypedDict):
    """The best low-sidelobe sequence of one length, as it is stored in the JSON results file of `cazac sweep`.

    Attributes:
        rho_db: The lobe ratio of the best sequence, in decibels.
        searches: The method, seed and duration of each search that ran to its end, so that it is not run again.
        n: The length.
        command: The shell command that finds the sequence again.
        phases: The sequence's phases, in radians.
    """

    rho_db: float
    searches: list[str]
    n: int
    command: str
    phases: list[float]


def _is_record(item: object) -> bool:
    """Say whether a parsed JSON value has exactly the keys of a SweepRecord, with the right types and n phases."""
    if not isinstance(item, dict) or item.keys() != SweepRecord.__required_keys__:
        return False
    kinds = {"rho_db": (int, float), "searches": (list,), "n": (int,), "command": (str,), "phases": (list,)}
    if not all(isinstance(item[key], kind) for key, kind in kinds.items()):
        return False
    return len(item["phases"]) == item["n"] >= 2 and all(isinstance(phase, int | float) for phase in item["phases"])


def _load(path: Path) -> list[SweepRecord]:
    """Return the records, one best sequence for each length, of the results file of `cazac sweep`.

    Return an empty list if the file does not exist, and raise InputError if it is damaged.
    """
    document = read_checkpoint(path, FORMAT, VERSION)
    if document is None:
        return []
    records = document.get("sequences")
    if not isinstance(records, list) or not all(map(_is_record, records)):
        raise InputError(f"{path}: the radar file is damaged")
    return records


def _save(path: Path, records: dict[int, SweepRecord]) -> None:
    """Write the results file of `cazac sweep` atomically, with one line for each length's record, in order."""
    lines = ",\n".join(json.dumps(records[n]) for n in sorted(records))
    write_text(path, f'{{"format": "{FORMAT}", "version": {VERSION}, "sequences": [\n{lines}\n]}}\n')


def _better(old: SweepRecord | None, found: RadarSequence) -> SweepRecord:
    """Return a new record of `found` if its lobe ratio beats the record `old`, or that is None. Else return `old`.

    The gain must exceed SAME_RATIO_DB. The old record's list of finished searches is carried over.
    """
    if old is not None and found.rho_db <= old["rho_db"] + SAME_RATIO_DB:
        return old
    return SweepRecord(
        rho_db=round(found.rho_db, 6),
        searches=[] if old is None else old["searches"],
        n=found.n,
        command=found.command,
        phases=found.phases.tolist(),
    )


def best_known(path: Path = SHIPPED / "radar.json") -> list[RadarSequence]:
    """Return each length's lowest-sidelobe sequence from a `cazac sweep` results file, by default the shipped one.

    Each is refined, and its measures are recomputed.
    """
    return [refine_and_measure(from_phases(record["phases"]), record["command"]) for record in _load(path)]


def sweep(
    path: Path, lengths: range, seconds: float, seed: int, method: str, progress: Progress = silent
) -> list[RadarSequence]:
    """Run the radar search for `seconds` at each length, and return the best sequences in the file at `path`.

    The file is updated after each length. Searches that it already records are skipped, so a repeated call resumes.
    """
    require(
        len(lengths) and lengths[0] >= 2 and lengths[-1] <= MAX_RADAR_LENGTH,
        f"the lengths must run upward within 2 to {MAX_RADAR_LENGTH}",
    )
    require_writable(path)
    records = {record["n"]: record for record in _load(path)}
    search = f"{method}, seed {seed}, {seconds:g} s"
    for n in lengths:
        if n in records and search in records[n]["searches"]:
            continue
        found = radar(n, seconds=seconds, seed=seed, method=method, progress=progress)
        records[n] = _better(records.get(n), found)
        if not found.interrupted:
            records[n]["searches"].append(search)
        _save(path, records)
        if found.interrupted:
            raise KeyboardInterrupt
    return best_known(path)
