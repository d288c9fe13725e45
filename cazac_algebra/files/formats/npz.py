"""NumPy's .npz: a zip archive of .npy files, each a variable."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ...core.inputs.batch import Batch
from ..archives import is_workbook, is_zip, opened_zip
from ..format import Format, Source, Target, of_one_length
from ..grid import Table, array_table
from ..variables import Array, Unreadable, Variable, chosen_tables, kind_of, plain_numbers
from .npy import read_header

if TYPE_CHECKING:
    from zipfile import ZipFile


def _recognises(source: Source) -> bool:
    return is_zip(source) and not is_workbook(source)


def _variable(archive: "ZipFile", member: str, source: str) -> Variable:
    if not member.endswith(".npy"):
        return Unreadable(member, "not a .npy file")
    name = member.removesuffix(".npy")
    with archive.open(member) as stream:
        header = read_header(stream)

    def load() -> list[Table]:
        with archive.open(member) as stream:
            return [array_table(plain_numbers(np.lib.format.read_array(stream, allow_pickle=False)), source)]

    if kind := kind_of(header.dtype):
        return Array(name, header.shape, kind, load)
    return Unreadable(name, "pickled objects" if header.dtype.hasobject else f"of type {header.dtype}")


def _read(source: Source) -> list[Table]:
    with opened_zip(source) as archive:
        return chosen_tables(source, (_variable(archive, member, source.name) for member in archive.namelist()))


def _write(target: Target, batches: Iterable[Batch]) -> None:
    np.savez(target.stream, x=np.concatenate(list(of_one_length(batches, target.path))))


FORMAT = Format((".npz",), _recognises, _read, _write, never_text=True)
