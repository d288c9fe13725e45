"""A site's folder: built beside its place and then swapped in, over nothing but an earlier site."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...core.errors import InputError, require
from ...core.util.interrupt import Interrupt
from ...core.util.text import abbreviate_list
from ...core.util.versions import require_format

MANIFEST, FORMAT, VERSION = "cazac-site.json", "cazac-site", 1
"""The manifest holds the digest of each file, by which a later build tells its own files from a user's."""

_FILE_MANAGER_FILES = (".DS_Store", "Thumbs.db")
"""A file browser leaves these wherever it has looked."""

_NAMED_FILES = 3
"""A refusal names so many files, and counts the rest."""

_NAME_CHARACTERS = 100
"""This much of a folder's name leaves room for a suffix on any file system."""


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _write_manifest(folder: Path) -> None:
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    files = {path.relative_to(folder).as_posix(): _digest(path) for path in paths}
    (folder / MANIFEST).write_text(json.dumps({"format": FORMAT, "version": VERSION, "files": files}, indent=1) + "\n")


def _read_manifest(path: Path) -> dict[str, str]:
    try:
        document = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        document = None
    require_format(document, FORMAT, VERSION, path)
    require(isinstance(document.get("files"), dict), f"{path}: it lists no files")
    return dict(document["files"])


def _foreign_files(folder: Path, digests: dict[str, str]) -> Iterator[str]:
    """Yield whatever a folder holds that its manifest does not account for."""
    own_folders = {parent.as_posix() for name in digests for parent in Path(name).parents}
    waiting = [folder]
    while waiting:
        for path in sorted(waiting.pop().iterdir()):
            name = path.relative_to(folder).as_posix()
            if path.is_symlink():
                yield name
            elif path.is_dir() and name in own_folders:
                waiting.append(path)
            elif path.name in _FILE_MANAGER_FILES and path.is_file():
                continue
            elif name != MANIFEST and not (name in digests and path.is_file() and _digest(path) == digests[name]):
                yield name


def _require_replaceable(target: Path, shown: Path) -> None:
    if not target.exists():
        return
    require(target.is_dir(), f"{shown}: cannot write: it is not a folder")
    require(
        not Path.cwd().is_relative_to(target),
        f"{shown}: cannot write: a site replaces its folder, and you are working in this one; name another",
    )
    if not any(target.iterdir()):
        return
    require(
        (target / MANIFEST).is_file(),
        f"{shown}: cannot write: the folder is neither empty nor an earlier site; name a new one",
    )
    strangers = list(_foreign_files(target, _read_manifest(target / MANIFEST)))
    require(
        not strangers,
        f"{shown}: cannot write: that would lose what was added to the site or changed there: "
        f"{abbreviate_list(strangers, _NAMED_FILES)}; move that out, or name a new folder",
    )


def _swap(draft: Path, target: Path) -> None:
    """Put the draft in the target's place. Ctrl-C comes too late here, and is passed over."""
    old = draft.with_suffix(".old")
    with Interrupt():
        try:
            if target.exists():
                shutil.copymode(target, draft)
                target.rename(old)
            draft.rename(target)
        finally:
            if old.exists() and not target.exists():
                old.rename(target)
        shutil.rmtree(old, ignore_errors=True)


@contextmanager
def _replacing_site(directory: Path) -> Iterator[Path]:
    """Yield an empty folder that takes the place of `directory` only if the block succeeds."""
    try:
        target = Path(os.path.realpath(directory))
        require(target.parent.is_dir(), f"{directory}: cannot write: the folder {target.parent} does not exist")
        _require_replaceable(target, directory)
        draft = target.with_name(f".{target.name[:_NAME_CHARACTERS]}.{os.urandom(4).hex()}.tmp")
        draft.mkdir()
        try:
            yield draft
            _write_manifest(draft)
            _require_replaceable(target, directory)  # something may have been put there meanwhile
            _swap(draft, target)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    except OSError as error:
        raise InputError(f"{directory}: cannot write: {error.strerror or error}") from None
