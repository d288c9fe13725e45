"""Checking the format name and version that every stored JSON document carries, and reading checkpoints."""

import json
from pathlib import Path
from typing import Any

from ..errors import InputError, require


def require_format(document: Any, name: str, version: int, location: object) -> None:
    """Raise InputError unless a JSON document has the format `name` and a version from 1 to `version`.

    `location`, usually the file's path, begins the message.
    """
    require(isinstance(document, dict) and document.get("format") == name, f"{location}: this is not a {name} file")
    found = document.get("version")
    require(type(found) is int and found >= 1, f"{location}: its format version is missing or damaged")
    require(
        found <= version,
        f"{location}: format version {found} is newer than version {version}, which this release reads; upgrade "
        "cazac-algebra",
    )


def read_checkpoint(path: Path, name: str, version: int) -> dict[str, Any] | None:
    """Return the JSON checkpoint at `path`, after checking its format name and version, or None if there is no file."""
    try:
        document: dict[str, Any] = json.loads(path.read_bytes())
    except FileNotFoundError:
        return None
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: the checkpoint cannot be read ({error}); delete it to start again") from None
    require_format(document, name, version, path)
    return document
