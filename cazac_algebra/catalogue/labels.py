"""Making and parsing the labels of classes, and the lengths that may be typed in their place.

A shipped label is length.dimension.letters, such as 8.0.c. A user's label is length.dimension.u-hash, such as
28.0.u-3fa9c1d2e47b.
"""

from functools import reduce
from string import ascii_lowercase

from ..core.errors import InputError, require
from ..core.limits import MAX_LENGTH
from ..core.util.text import LABEL

_HASH_DIGITS, _EXTRA_HASH_DIGITS = 12, 3
"""The number of hexadecimal digits of the hash that ends a user's label, such as 28.0.u-3fa9c1d2e47b, and the number of
digits appended when two classes have the same hash.
"""


def is_user_label(label: str) -> bool:
    """Return whether a label ends in a content hash (u-…), as in a user's catalogue, instead of letters."""
    return "-" in label


def length_of(label: str) -> int:
    """Return the sequence length that a label starts with, such as 8 for 8.0.c. Raises InputError for a non-label."""
    if isinstance(label, str) and (match := LABEL.fullmatch(label)):
        return int(match[1])
    raise InputError(f"{label!r:.60} is not a label; labels look like 8.0.c (length.dimension.letters)")


def is_length(text: str) -> bool:
    """Say whether the text is a whole number with no more digits than the greatest length has."""
    return text.isdecimal() and len(text) <= len(str(MAX_LENGTH))


def select_lengths(text: str, catalogued: list[int]) -> list[int]:
    """Return the one length that `text` is, or the `catalogued` lengths in a range such as 8..16, 8.. or ..16.

    Raises InputError if it is neither, or if no catalogued length is in the range.

    >>> select_lengths("..7", [5, 7, 9]), select_lengths("8", [5, 7, 9])
    ([5, 7], [8])
    """
    if is_length(text):
        return [int(text)]
    low, dots, high = (part.strip() for part in text.partition(".."))
    require(
        dots and all(is_length(end) for end in (low, high) if end),
        f"{text!r:.60} is neither a length nor a range of lengths, such as 8..16, 8.. or ..16",
    )
    require(not (low and high) or int(low) <= int(high), f"the range of lengths from {low} to {high} is empty")
    lengths = [n for n in catalogued if int(low or 0) <= n <= int(high or MAX_LENGTH)]
    require(lengths, f"the catalogue has no length {text}; `cazac catalogue list` shows its lengths")
    return lengths


def letters(index: int) -> str:
    """Return the letters that end a shipped label: `index` in base 26, with the digits a to z.

    >>> [letters(index) for index in (0, 25, 26, 27)]
    ['a', 'z', 'ba', 'bb']
    """
    return (letters(index // 26) if index >= 26 else "") + ascii_lowercase[index % 26]


def letters_index(label: str) -> int | None:
    """Decode the base-26 letters that end a shipped label. Returns None for a hash label or a non-label.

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
    """Return the label n.dimension.u-hash, from the SHA-256 of `content`: the class's canonical phases or template.

    The label depends only on the class, so two users who find one class give it the same label.
    """
    return f"{n}.{dimension}.u-{_sha256(content)[:_HASH_DIGITS]}"


def extend_hash(label: str, representative: tuple[float, ...]) -> str:
    """Resolve a hash collision between two classes by appending three hex digits of the representative's hash.

    Among 3,000,000 classes of one length, the probability of a collision is about 2 %.
    """
    return label[: label.index("-") + 1 + _HASH_DIGITS] + _sha256(representative)[:_EXTRA_HASH_DIGITS]


def hash_of(label: str) -> int | None:
    """Return the hexadecimal hash that ends a user's label, as an integer. Returns None for a shipped label."""
    return int(label.partition("-")[2], 16) if is_user_label(label) else None


def label_sort_key(label: str) -> tuple[int, int, int, str]:
    """Return the key that sorts labels by length, then dimension, then suffix, with shorter suffixes first (z before
    ba).
    """
    n, dimension, name = label.split(".")
    return int(n), int(dimension), len(name), name
