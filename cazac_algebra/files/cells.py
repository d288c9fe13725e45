"""What a cell of text looks like: a number, sound or damaged, or the dots that stand for entries left out."""

import re

from ..core.errors import require
from ..core.inputs.expressions import is_number
from ..core.util.text import is_label

_ELLIPSIS = re.compile(r"\.\.\.|[…⋮⋯⋱]|<<\d+>>")
_NUMBER_LIKE = re.compile(r"[-+(.]*[0-9][-+()0-9eEij., ]*")
_DATE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{1,4}")


def looks_numeric(cell: str) -> bool:
    """Say whether a cell is a number, or a damaged one. A date or a label is not, and a lone e is a name."""
    if cell in ("e", "E") or _DATE.fullmatch(cell) or is_label(cell):
        return False
    return bool(_NUMBER_LIKE.fullmatch(cell)) or is_number(cell)


def require_no_ellipsis(text: str, place: str) -> None:
    """Refuse output from which a program left entries out."""
    require(not _ELLIPSIS.search(text), f"{place}: the output was cut short with '...'; print or save all of it")
