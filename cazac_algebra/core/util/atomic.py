"""Atomic file writes: the destination is either replaced by a complete file or left untouched."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError, require

_NEW_MODE, _PRIVATE_MODE = 0o666, 0o600


def require_writable(path: Path) -> None:
    """Raise InputError if `path` cannot be written, so that a long computation fails before it starts."""
    require(path.parent.is_dir(), f"{path}: cannot write: the folder {path.parent} does not exist")
    require(not path.is_dir(), f"{path}: cannot write: it is a folder")
    require(not path.exists() or path.is_file(), f"{path}: cannot write: it is not a regular file")
    require(os.access(path.parent, os.W_OK), f"{path}: cannot write: the folder is read-only")


def _inherit_access(descriptor: int, old: os.stat_result) -> None:
    """Give an open file the owner, group and mode of the file `old` that it replaces, where permitted."""
    if os.name != "posix":
        return
    for owner, group in (-1, old.st_gid), (old.st_uid, -1):
        with suppress(OSError):
            os.fchown(descriptor, owner, group)
    mode = stat.S_IMODE(old.st_mode)
    if os.fstat(descriptor).st_gid != old.st_gid:
        mode &= ~stat.S_IRWXG  # the old group's permissions must not pass to a different group
    with suppress(OSError):  # some file systems have no modes
        os.fchmod(descriptor, mode)


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Yield a temporary binary file, and rename it to `path` only if the `with` block succeeds.

    A file that is replaced passes on its owner and mode. An OSError is raised as InputError.
    """
    require_writable(path)
    target = path.resolve()
    temporary = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.tmp")
    try:
        old = target.stat() if target.exists() else None
        mode = _PRIVATE_MODE if old else _NEW_MODE
        with open(temporary, "x+b", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            yield stream
            stream.flush()
            if old:
                _inherit_access(stream.fileno(), old)
            os.fsync(stream.fileno())
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from None
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_write(path) as stream:
        stream.write(text.encode(errors="replace"))
