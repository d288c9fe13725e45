"""Labels: length.dimension.letters when shipped, and length.dimension.u-hash in a user's catalogue."""

from functools import reduce
from string import ascii_lowercase

from ..core.errors import InputError
from ..core.util.text import LABEL

_HASH_DIGITS, _EXTRA_HASH_DIGITS = 12, 3


def is_user_label(label: str) -> bool:
    """Say whether a label was made from a class's content rather than shipped."""
    return "-" in label


def length_of(label: str) -> int:
    """Return the length that a label names."""
    if isinstance(label, str) and (match := LABEL.fullmatch(label)):
        return int(match[1])
    raise InputError(f"{label!r:.60} is not a label; labels look like 8.0.c (length.dimension.letters)")


def letters(index: int) -> str:
    """Return the index in base 26.

    >>> [letters(index) for index in (0, 25, 26, 27)]
    ['a', 'z', 'ba', 'bb']
    """
    return (letters(index // 26) if index >= 26 else "") + ascii_lowercase[index % 26]


def letters_index(label: str) -> int | None:
    """Return the index that a label's letters spell, or None if it has none.

    >>> letters_index("24.0.bb"), letters_index("24.0.u-0123456789ab")
    (27, None)
    """
    match = LABEL.fullmatch(label)
    if not match or is_user_label(label):
        return None
    return reduce(lambda index, letter: 26 * index + ascii_lowercase.index(letter), match[3], 0)


def _sha256(content: object) -> str:
    import hashlib

    return hashlib.sha256(repr(content).encode()).hexdigest()


def user_label(n: int, dimension: int, content: object) -> str:
    """Return a label that depends only on the class, so that two users who find it give it the same one."""
    return f"{n}.{dimension}.u-{_sha256(content)[:_HASH_DIGITS]}"


def extend_hash(label: str, representative: tuple[float, ...]) -> str:
    """Return the label of a class whose hash another has taken. One in fifty lengths of 3,000,000 needs one."""
    return label[: label.index("-") + 1 + _HASH_DIGITS] + _sha256(representative)[:_EXTRA_HASH_DIGITS]


def hash_of(label: str) -> int | None:
    """Return the number in a user's label."""
    return int(label.partition("-")[2], 16) if is_user_label(label) else None


def label_sort_key(label: str) -> tuple[int, int, int, str]:
    """Return the sort key of a label."""
    n, dimension, name = label.split(".")
    return int(n), int(dimension), len(name), name
