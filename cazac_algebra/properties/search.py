"""Asking the catalogue for a class's properties, for the classes that have some, and for the best sequence."""

from collections.abc import Iterable

from ..catalogue.entry import Entry
from ..catalogue.labels import length_of
from ..catalogue.store import Catalogue, index_of_label, overlay_of
from ..core.arrays import Complex
from ..core.errors import InputError
from ..core.inputs.arguments import check_arguments
from ..core.util.notebook import Answers
from ..core.util.progress import Progress, silent
from .images import attaining_images
from .query import Range, sort_field
from .ranking import Ranking
from .records import Properties
from .table import properties_of


def _label_of(given: str | Entry | Properties) -> str:
    label: str | None = getattr(given, "label", given)  # type: ignore[arg-type]
    if not label:
        raise InputError("it has no label; `check` measures any sequence, and `add_classes` files its class")
    return label


@check_arguments
def class_properties(label: str | Entry | Properties, *, catalogue: Catalogue | None = None) -> Properties:
    """Return what a class is chosen by. `check` gives the figures of one sequence.

    Args:
        label: A label such as 8.0.c, or anything that has one, such as an entry or a verdict.
        catalogue: The classes that have labels; the shipped ones by default.

    Returns:
        Its invariants, and the best figures over its orbit.

    Example:
        >>> [class_properties(label).defect for label in ("8.0.a", "8.0.b", "8.0.c")]
        [5, 0, 0]
    """
    return properties_of(catalogue or Catalogue(), _label_of(label))


@check_arguments
def best_image(label: str | Entry | Properties, figure: str, *, catalogue: Catalogue | None = None) -> Complex:
    """Return the sequence of a class that attains one of its properties. Different ones attain different figures.

    Args:
        label: A label such as 8.0.c, or anything that has one, such as a result of `search_catalogue`.
        figure: "merit_factor", "lobe_ratio_db", "papr_db", "ambiguity_peak" or "butson_order". Any other name that
            `search_catalogue` sorts by gives the representative.
        catalogue: The classes that have labels; the shipped ones by default.

    Returns:
        Its entries, the first one 1.

    Example:
        >>> from cazac_algebra import merit_factor
        >>> round(float(merit_factor(best_image("9.0.b", "merit_factor"))), 2)
        14.74
    """
    catalogue, name = catalogue or Catalogue(), _label_of(label)
    holding, number = overlay_of(catalogue, length_of(name)), index_of_label(catalogue, name)
    image: Complex = attaining_images(holding, [number], sort_field(figure))[0]
    return image


@check_arguments
def search_catalogue(
    length: Range | None = None,
    *,
    name: str | None = None,
    structure: str | None = None,
    symmetry: str | Iterable[str] | None = None,
    symmetries: Range | None = None,
    dimension: Range | None = None,
    orbit_size: Range | None = None,
    butson_order: Range | None = None,
    ambiguity_peak: Range | None = None,
    lobe_ratio_db: Range | None = None,
    merit_factor: Range | None = None,
    papr_db: Range | None = None,
    defect: Range | None = None,
    sort: str | None = None,
    reverse: bool = False,
    limit: int | None = None,
    catalogue: Catalogue | None = None,
    progress: Progress = silent,
) -> Answers[Properties]:
    """Return the classes that have every property that is asked for, the best first.

    A range is a pair of ends, either of which may be None, or text such as "3..8". One number is exact for a count,
    and for a figure it means that or better.

    Args:
        length: A range.
        name: A part of one of its names. Case, accents and punctuation do not count.
        structure: interleaved, product, two-valued, cyclotomic, any or none.
        symmetry: One or more of reversal, conjugate-reversal, conjugation, translation, decimation and self-dual; or
            any or none.
        symmetries: A range for the order of the stabiliser.
        dimension: A range.
        orbit_size: A range.
        butson_order: A range, or any or none.
        ambiguity_peak: A range.
        lobe_ratio_db: A range for the best over the orbit.
        merit_factor: A range for the best over the orbit.
        papr_db: A range for the best over the orbit.
        defect: A range.
        sort: One of those names but `symmetry`, or "label". By default the first of the four figures that is given.
        reverse: Put the worst first.
        limit: Return no more than this many.
        catalogue: The classes that have labels; the shipped ones by default.
        progress: Told what is being done, how much is done, and the total.

    Returns:
        A list of their properties. `best_image` gives the sequence that attains a figure.

    Example:
        >>> [found.label for found in search_catalogue(8, defect=0, sort="merit_factor")]
        ['8.0.b', '8.0.c']
    """
    wanted = {
        "n": length,
        "names": name,
        "structure": structure,
        "symmetry": symmetry,
        "symmetries": symmetries,
        "dimension": dimension,
        "orbit_size": orbit_size,
        "butson_order": butson_order,
        "ambiguity_peak": ambiguity_peak,
        "lobe_ratio_db": lobe_ratio_db,
        "merit_factor": merit_factor,
        "papr_db": papr_db,
        "defect": defect,
    }
    return Answers(
        Ranking(catalogue or Catalogue(), [], wanted, sort, reverse, limit, progress).properties(None, progress)
    )
