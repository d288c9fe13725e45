"""A seeded walker that changes each field of a JSON document in turn."""

import random
from copy import deepcopy

ITEMS = 3
"""Of a longer list, only the first item, the last and one other are visited."""

EXTRA_KEY = "unheard_of"

_OF_EACH_KIND = (None, True, 7, 0.5, "seven", [], {})


def mutants(document, seed):
    """Yield (path, description, changed copy) for changes to every field. The document is left as it is.

    The path holds the keys and indices of the field that was changed, deleted or added. The first word of the
    description says how: kind (a value of another kind), value (another of the same kind), deleted, or extra.
    """
    rng = random.Random(seed)
    for path, value in _fields(document, (), rng):
        for other in _other_kinds(value, rng) if path else ():
            yield path, f"kind {other!r:.40}", _with(document, path, other)
        for other in _other_values(value, rng):
            yield path, f"value {other!r:.60}", _with(document, path, other)
        if isinstance(value, dict):
            yield (*path, EXTRA_KEY), "extra key", _with(document, path, value | {EXTRA_KEY: 1})
            for key in value:
                yield (*path, key), "deleted key", _with(document, path, {k: v for k, v in value.items() if k != key})
        if isinstance(value, list):
            yield path, "extra item", _with(document, path, value + (value[-1:] or [0]))
            if value:
                yield path, "deleted item", _with(document, path, value[:-1])


def _fields(value, path, rng):
    yield path, value
    if isinstance(value, dict):
        for key in value:
            yield from _fields(value[key], (*path, key), rng)
    elif isinstance(value, list):
        indices = range(len(value))
        if len(value) > ITEMS:
            indices = [0, *sorted(rng.sample(indices[1:-1], ITEMS - 2)), indices[-1]]
        for index in indices:
            yield from _fields(value[index], (*path, index), rng)


def _other_kinds(value, rng):
    """Return one value of another kind at random, and the one that careless code would take for this."""
    others = [rng.choice([other for other in _OF_EACH_KIND if type(other) is not type(value)])]
    if isinstance(value, bool):
        others.append(int(value))
    elif isinstance(value, int):
        others.append(bool(value) if value in (0, 1) else float(value))
    elif isinstance(value, float):
        others.append(str(value))
    elif isinstance(value, list) and all(isinstance(item, str) for item in value):
        others.append(dict.fromkeys(value))
    return others


def _other_values(value, rng):
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int):
        return [value + 1, value - 1]
    if isinstance(value, float):
        return [value + rng.uniform(0.01, 0.1)]
    if not isinstance(value, str):
        return []
    others = [value + "x"]
    if digits := [index for index, character in enumerate(value) if character in "0123456789"][:4]:
        index = rng.choice(digits)  # a leading digit, so that the change is no rounding error
        others.append(f"{value[:index]}{(int(value[index]) + rng.randint(1, 9)) % 10}{value[index + 1 :]}")
    return others


def _with(document, path, value):
    if not path:
        return deepcopy(value)
    copy = inner = deepcopy(document)
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = deepcopy(value)
    return copy
