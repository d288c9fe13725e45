"""Building the catalogue's web site in a temporary folder, and swapping that in for the target folder.

Only an empty folder or an unchanged earlier site is ever replaced, so no file of the user's is lost.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...catalogue.catalogue import Catalogue, require_overlay
from ...core.errors import InputError, require
from ...core.inputs.arguments import FilePath, as_float_list, as_int, check_arguments
from ...core.util.interrupt import Interrupt
from ...core.util.progress import Progress, silent
from ...core.util.text import abbreviate_list
from ...core.util.versions import require_format
from .data import write_length_data
from .pages import FRONT_PAGE, LengthOverview, write_pages

MANIFEST, FORMAT, VERSION = "cazac-site.json", "cazac-site", 1
"""The file name, format name and version of a site's manifest, which lists each file with its SHA-256 digest.

A later build uses the manifest to tell its own files from those that a user added or changed.
"""

_FILE_MANAGER_FILES = (".DS_Store", "Thumbs.db")
"""Files that macOS and Windows leave in any folder that was browsed. They do not stop a site being replaced."""

_NAMED_FILES = 3
"""The most added or changed files that the error message names when a site cannot be replaced."""

_NAME_CHARACTERS = 100
"""The site is built in a temporary folder named after the target folder, whose name is cut to this many characters.

That leaves room for a random suffix within the file system's limit on a name.
"""


@dataclass(frozen=True)
class BuiltSite:
    """A site that was written. Its fields are the keys of `catalogue site --json`.

    Attributes:
        output: The site's folder.
        index: Its front page, index.html.
        lengths: The lengths that it shows.
        count: The number of classes.
        bytes: The total size of its files.
    """

    output: Path
    index: Path
    lengths: list[int]
    count: int
    bytes: int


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
    in a temporary folder that then replaces `directory`, so a failure leaves an earlier site intact.

    Args:
        directory: The folder to write. It must be new, empty, or an earlier site to which nothing was added.
        lengths: The lengths to show; all by default.
        catalogue: The classes to show; the shipped ones by default.
        progress: Called with the current task, the number of classes written and their total.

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
    return build_site(Path(directory), lengths, catalogue or Catalogue(), progress).index


def build_site(directory: Path, lengths: list[int] | None, catalogue: Catalogue, progress: Progress) -> BuiltSite:
    """Write the site into `directory`, for some lengths or for all if None, and return what was written.

    It is `write_site` without the argument checks, and with the counts that the command line prints.
    """
    wanted = sorted(set(lengths or catalogue.lengths()))
    require(wanted, "the catalogue has no length to show")
    with _replacing_site(directory) as site:
        total = sum(require_overlay(catalogue.reloaded(), n).stored_count for n in wanted)
        overviews: list[LengthOverview] = []
        done = 0
        for n in wanted:
            fresh = catalogue.reloaded()  # a copy for each length, so that its cached entries can be freed
            overviews.append(LengthOverview(fresh, n))
            overlay = require_overlay(fresh, n)
            for written in write_length_data(site, fresh, overlay):
                done += written
                progress("Writing the site", done, total)
            done += len(overlay.repeats)
        write_pages(site, overviews)
        size = sum(path.stat().st_size for path in site.rglob("*") if path.is_file())
    return BuiltSite(directory, directory / FRONT_PAGE, wanted, sum(overview.classes for overview in overviews), size)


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
    """Yield the relative path of everything in a site's folder that was added or changed since the site was built.

    `digests` maps each path in the manifest to its SHA-256 digest. A symbolic link always counts as added.
    """
    site_folders = {parent.as_posix() for name in digests for parent in Path(name).parents}
    unvisited = [folder]
    while unvisited:
        for path in sorted(unvisited.pop().iterdir()):
            name = path.relative_to(folder).as_posix()
            if path.is_symlink():
                yield name
            elif path.is_dir() and name in site_folders:
                unvisited.append(path)
            elif path.name in _FILE_MANAGER_FILES and path.is_file():
                continue
            elif name != MANIFEST and not (name in digests and path.is_file() and _digest(path) == digests[name]):
                yield name


def _require_replaceable(target: Path, shown: Path) -> None:
    """Raise InputError unless `target` is absent, an empty folder, or an unchanged earlier site.

    It must not contain the working directory either. `shown` is the path as the user typed it, for the message.
    """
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
    foreign = list(_foreign_files(target, _read_manifest(target / MANIFEST)))
    require(
        not foreign,
        f"{shown}: cannot write: that would lose what was added to the site or changed there: "
        f"{abbreviate_list(foreign, _NAMED_FILES)}; move that out, or name a new folder",
    )


def _swap(draft: Path, target: Path) -> None:
    """Replace the folder `target` by the folder `draft`, and restore the old one if the rename fails.

    Ctrl-C is ignored during the swap, since the site is already complete.
    """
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
    """Yield an empty temporary folder, which gets a manifest and replaces `directory` if the block succeeds."""
    try:
        target = Path(os.path.realpath(directory))
        require(target.parent.is_dir(), f"{directory}: cannot write: the folder {target.parent} does not exist")
        _require_replaceable(target, directory)
        draft = target.with_name(f".{target.name[:_NAME_CHARACTERS]}.{os.urandom(4).hex()}.tmp")
        draft.mkdir()
        try:
            yield draft
            _write_manifest(draft)
            _require_replaceable(target, directory)  # a file may have been added during the build
            _swap(draft, target)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    except OSError as error:
        raise InputError(f"{directory}: cannot write: {error.strerror or error}") from None
