"""Writing the catalogue as web pages that work from a folder."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ...catalogue.catalogue import Catalogue, require_overlay
from ...core.errors import InputError, require
from ...core.inputs.arguments import FilePath, as_float_list, as_int, check_arguments
from ...core.util.interrupt import Interrupt
from ...core.util.progress import Progress, silent
from ...core.util.text import abbreviate_list
from ...core.util.versions import require_format
from .data import COLUMNS, label_aliases, write_data, write_shards
from .pages import FRONT_PAGE, LengthSummary, length_summary, write_pages

_TASK = "Writing the site"


class BuiltSite(NamedTuple):
    """What was written. `size` is in bytes."""

    front_page: Path
    lengths: list[int]
    classes: int
    size: int


@check_arguments
def write_site(
    directory: FilePath,
    *,
    lengths: Iterable[int] | None = None,
    catalogue: Catalogue | None = None,
    progress: Progress = silent,
) -> Path:
    """Write the catalogue as static web pages, which need no server and make no outside request.

    Each length gets a table to sort and filter, and each class the address class.html#LABEL. The site is built
    beside the folder and then takes its place, so a failure leaves an earlier one whole.

    Args:
        directory: The folder to write. It must be new, empty, or an earlier site to which nothing was added.
        lengths: The lengths to show; all by default.
        catalogue: The classes to show; the shipped ones by default.
        progress: Told what is being done, how many classes are done, and the total.

    Returns:
        The path of the front page.

    Example:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     page = write_site(folder, lengths=[4])
        ...     sorted(path.name for path in page.parent.glob("*.html"))
        ['about.html', 'class.html', 'index.html', 'length-4.html']
    """
    if lengths is not None:
        lengths = [as_int(n, "each of the lengths") for n in as_float_list(lengths, "lengths")]
        require(lengths, "lengths is empty; leave it out to show them all")
    return build_site(Path(directory), lengths, catalogue or Catalogue(), progress).front_page


def build_site(directory: Path, lengths: list[int] | None, catalogue: Catalogue, progress: Progress) -> BuiltSite:
    """Do the work of `write_site`, and count what was written."""
    wanted = sorted(set(lengths or catalogue.lengths()))
    require(wanted, "the catalogue has no length to show")
    with _replacing_site(directory) as site:
        total = sum(require_overlay(catalogue.reloaded(), n).stored for n in wanted)
        summaries: list[LengthSummary] = []
        done = 0
        for n in wanted:
            fresh = catalogue.reloaded()  # which is dropped after this length, with the entries that it has read
            summaries.append(length_summary(fresh, n))
            holding, ranges = require_overlay(fresh, n), []
            for shard in write_shards(site, fresh, holding):
                ranges.append([shard.first, shard.last])
                done += shard.classes
                progress(_TASK, done, total)
            write_data(site, f"{n}/index", {"columns": COLUMNS, "shards": ranges})
            write_data(site, f"{n}/aliases", label_aliases(holding))
            done += len(holding.repeats)
        write_pages(site, summaries)
        size = sum(path.stat().st_size for path in site.rglob("*") if path.is_file())
    return BuiltSite(directory / FRONT_PAGE, wanted, sum(summary.classes for summary in summaries), size)


# A site's folder: built beside its place and then swapped in, over nothing but an earlier site.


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
