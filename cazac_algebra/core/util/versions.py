"""The format name and version that every stored document carries."""

import json
from pathlib import Path
from typing import Any

from ..errors import InputError, require


def require_format(document: Any, name: str, version: int, place: object) -> None:
    """Refuse a document of another kind, or one that a later release wrote."""
    require(isinstance(document, dict) and document.get("format") == name, f"{place}: this is not a {name} file")
    found = document.get("version")
    require(type(found) is int and found >= 1, f"{place}: its format version is missing or damaged")
    require(
        found <= version,
        f"{place}: format version {found} is newer than version {version}, which this release reads; upgrade "
        "cazac-algebra",
    )


def read_checkpoint(path: Path, name: str, version: int) -> dict[str, Any] | None:
    """Return a checkpoint, or None if there is none."""
    try:
        document: dict[str, Any] = json.loads(path.read_bytes())
    except FileNotFoundError:
        return None
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: the checkpoint cannot be read ({error}); delete it to start again") from None
    require_format(document, name, version, path)
    return document
