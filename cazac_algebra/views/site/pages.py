"""The site's pages, and the files that they load whatever the catalogue holds."""

import shutil
from importlib.resources import files
from pathlib import Path
from typing import get_args

from jinja2 import Environment, PackageLoader, StrictUndefined

from ...core.util.text import counted
from ...families.structure.records import Kind
from ...properties.records import DESCRIPTIONS, Symmetry
from .citation import CITATION
from .lengths import LengthSummary

FRONT_PAGE = "index.html"


def _copy_files(site: Path, summaries: list[LengthSummary]) -> None:
    (site / "static").mkdir()
    for file in (files(__package__) / "static").iterdir():
        (site / "static" / file.name).write_bytes(file.read_bytes())
    for proof in (proof for summary in summaries for proof in summary.proofs):
        (site / "proofs").mkdir(exist_ok=True)
        shutil.copyfile(proof.path, site / "proofs" / proof.path.name)


def write_pages(site: Path, summaries: list[LengthSummary]) -> None:
    """Write everything but the data files."""
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"grouped": "{:,}".format, "counted": counted}
    environment.globals |= {
        "lengths": summaries,
        "citation": CITATION,
        "descriptions": DESCRIPTIONS,
        "structures": get_args(Kind),
        "symmetries": get_args(Symmetry),
    }

    def write(name: str, template: str, **values: object) -> None:
        (site / name).write_bytes(environment.get_template(template).render(values).encode())

    for name in FRONT_PAGE, "about.html", "class.html":
        write(name, name)
    for summary in summaries:
        write(f"length-{summary.n}.html", "length.html", length=summary)
    _copy_files(site, summaries)
