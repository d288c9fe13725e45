"""Formats that are recognised only in order to say why they are not read."""

from ...core.errors import InputError
from ..format import Format, Source
from ..grid import Table

_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook; save it as .xlsx",
    b"Octave-1-": "Octave's binary format; save it with -text or -v7",
    b"\x1f\x8b": "gzip data; unpack it",
    b"\x80\x04\x95": "a pickle, which is never loaded",
    b"\x80\x05\x95": "a pickle, which is never loaded",
}


def _recognises(source: Source) -> bool:
    return source.head.startswith(tuple(_SIGNATURES))


def _refuse(source: Source) -> list[Table]:
    signature = next(filter(source.head.startswith, _SIGNATURES))
    raise InputError(f"{source.name}: this is {_SIGNATURES[signature]}")


FORMAT = Format((), _recognises, _refuse)
