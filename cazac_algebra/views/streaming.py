"""Writing a JSON document in which a long list may be an iterator, so that it is never held whole."""

import json
from collections.abc import Iterator
from typing import Any


def _has_iterator(value: object) -> bool:
    """Iterators lie only in the top-level object, or in the objects of another iterator."""
    return isinstance(value, Iterator) or (
        isinstance(value, dict) and any(isinstance(v, Iterator) for v in value.values())
    )


def json_chunks(value: Any) -> Iterator[str]:
    """Yield the text that `json.dumps` would give if each iterator were a list."""
    if not _has_iterator(value):
        yield json.dumps(value, allow_nan=False)
    elif isinstance(value, dict):
        for place, (key, item) in enumerate(value.items()):
            yield f"{', ' if place else '{'}{json.dumps(key)}: "
            yield from json_chunks(item)
        yield "}"
    else:
        yield "["
        for place, item in enumerate(value):
            if place:
                yield ", "
            yield from json_chunks(item)
        yield "]"
