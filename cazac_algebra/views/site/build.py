"""Writing the catalogue as web pages that work from a folder."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ...catalogue.catalogue import Catalogue, require_overlay
from ...core.errors import require
from ...core.inputs.arguments import FilePath, as_float_list, as_int, check_arguments
from ...core.util.progress import Progress, silent
from .folder import _replacing_site
from .lengths import LengthSummary, length_summary
from .pages import FRONT_PAGE, write_pages
from .shards import COLUMNS, label_aliases, write_data, write_shards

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
