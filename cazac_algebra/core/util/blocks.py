"""Cutting a long array or list into consecutive blocks, which bounds the memory of a vectorised step."""

from collections.abc import Iterator


def block_slices(length: int, size: int) -> Iterator[slice]:
    """Yield the slices that cut `length` items into blocks of `size`. The last block may be shorter.

    >>> ["abcde"[block] for block in block_slices(5, 2)]
    ['ab', 'cd', 'e']
    """
    return (slice(start, min(start + size, length)) for start in range(0, length, size))
