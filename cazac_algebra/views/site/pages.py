"""How to cite the catalogue. CITATION.cff says the same, but it is not installed with the package."""

import shutil
from collections import Counter
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple, get_args

from jinja2 import Environment, PackageLoader, StrictUndefined

from ...catalogue import catalogue as store
from ...catalogue.catalogue import summarise_length
from ...checker.schema import parse_json
from ...core.errors import InputError
from ...core.util.text import abbreviate_list, counted
from ...families.structure.records import Kind
from ...properties.records import DESCRIPTIONS, Symmetry

CITATION = {
    "authors": "The cazac-algebra developers",
    "title": "cazac-algebra",
    "version": "0.2.0",
    "paper_authors": "Karine Amis, Eloi Boutillon and Emmanuel Boutillon",
    "paper_title": (
        "CAZAC sequence generation of any length with iterative projection onto unit circle: "
        "principle and first results"
    ),
    "paper_year": "2025",
    "paper_arxiv": "2509.05097",
}


# What the site says of a whole length: its counts, and what is proved of them.


class ShippedProof(NamedTuple):
    """A proof of completeness, and the outside theorems that it names."""

    path: Path
    route: str
    theorems: list[str]


@dataclass(frozen=True)
class LengthSummary:
    """A line of the table of lengths.

    Attributes:
        n: The length.
        is_complete: Whether a shipped proof lists exactly its classes.
        proofs: Those proofs. There is none unless it is complete.
        excluded: In words, the user's classes for which a shipped proof leaves no room.
        classes: How many it has, isolated or not.
        added: How many of those are not shipped.
        isolated_classes: How many of them are isolated.
        isolated_sequences: The sum of their orbit sizes.
        families: How many there are of each dimension.
        sampled: How many families are known only by a sample.
        starts: The random starts of all its explorations.
    """

    n: int
    is_complete: bool
    proofs: list[ShippedProof]
    excluded: str
    classes: int
    added: int
    isolated_classes: int
    isolated_sequences: int
    families: dict[int, int]
    sampled: int
    starts: int


def _read_proof(path: Path) -> ShippedProof:
    try:
        proof = parse_json(path.read_bytes())
        return ShippedProof(path, proof["route"], proof["theorems"])
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path}: the proof is damaged: {error}") from None


def _proofs_of(n: int) -> list[ShippedProof]:
    """Return the proof that `Catalogue.completeness` goes by, and then any by another route."""
    first = store.proof_path(n)
    return list(map(_read_proof, [first, *sorted(first.parent.glob(f"{first.stem}.*.json"))]))


def length_summary(catalogue: store.Catalogue, n: int) -> LengthSummary:
    """Count a length that the catalogue has."""
    census = summarise_length(catalogue, n)
    is_complete = census.completeness == "proved"
    return LengthSummary(
        n=n,
        is_complete=is_complete,
        proofs=_proofs_of(n) if is_complete else [],
        excluded=abbreviate_list(store.excluded_labels(catalogue, n)),
        classes=len(census.holding),
        added=len(census.holding) - len(store.shipped_overlay(census.holding)),
        isolated_classes=census.isolated_classes,
        isolated_sequences=census.isolated_sequences,
        families=dict(sorted(Counter(family.dimension for family in census.families).items())),
        sampled=sum(family.proof == "sampled" for family in census.families),
        starts=sum(run["starts"] for run in census.runs),
    )


# The site's pages, and the files that they load whatever the catalogue holds.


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
