"""The JSON documents that `--json` prints. Outside scripts rely on these keys, so each is listed by name."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NotRequired, TypedDict

from ..catalogue.entry import as_record

if TYPE_CHECKING:
    from ..catalogue.catalogue import Coverage, LengthSummary
    from ..catalogue.entry import Entry
    from ..catalogue.storage.base import Run
    from ..certification.exact.results import ExactEntry, ExactForm
    from ..certification.exact.symmetric_forms import SymmetricForm
    from ..certification.verify import Finding
    from ..classification.check import Measurement
    from ..classification.equivalence import Equivalence
    from ..classification.results import AnyClassification, SequenceClass, Verdict
    from ..families.construction import Formula
    from ..families.structure.records import Status, StructureRecord
    from ..families.templates.solve import TemplateSolutions
    from ..families.templates.template import Template
    from ..paper.claims import Claim
    from ..properties.records import Properties
    from ..properties.sets import SequenceSet
    from ..symmetry.group import Transform, WitnessRecord
    from ..waveforms.radar import RadarSequence


class ClassDocument(TypedDict):
    n: int
    label: str | None
    names: Sequence[str]
    dimension: int | None
    orbit_size: int | None
    count: int
    labels: Sequence[str]
    share: float


VerdictDocument = TypedDict(
    "VerdictDocument",
    {
        "n": int,
        "status": "Status",
        "label": str | None,
        "reason": str,
        "discrepancy": float,
        "class": int | None,
        "representative": list[float] | None,
        "witness": "WitnessRecord | None",
        "distance": float | None,
        "parameters": Sequence[float] | None,
        "construction": "Formula | None",
        "scale": float,
        "source": str,
        "row": int,
        "name": str,
        "structure": "StructureRecord | None",
        "guessed": bool,
    },
)


class ClassificationDocument(TypedDict):
    classes: list[ClassDocument]
    statuses: "dict[Status, int]"
    sequences: NotRequired[list[VerdictDocument]]


def _witness_document(witness: "Transform | None") -> "WitnessRecord | None":
    return None if witness is None else witness.as_dict()


def _class_document(found: "SequenceClass", total: int) -> ClassDocument:
    return {
        "n": found.n,
        "label": found.label,
        "names": found.names,
        "dimension": found.dimension,
        "orbit_size": found.orbit_size,
        "count": found.count,
        "labels": found.labels,
        "share": found.count / total,
    }


def _verdict_document(verdict: "Verdict") -> VerdictDocument:
    return {
        "n": verdict.n,
        "status": verdict.status,
        "label": verdict.label,
        "reason": verdict.reason,
        "discrepancy": verdict.discrepancy,
        "class": verdict.class_index,
        "representative": None if verdict.representative is None else verdict.representative.tolist(),
        "witness": _witness_document(verdict.witness),
        "distance": verdict.distance,
        "parameters": verdict.parameters,
        "construction": verdict.construction,
        "scale": verdict.scale,
        "source": verdict.source,
        "row": verdict.row,
        "name": verdict.name,
        "structure": verdict.structure,
        "guessed": verdict.guessed,
    }


def classification_document(result: "AnyClassification") -> ClassificationDocument:
    """Return the document of `classify` and `survey`."""
    total = sum(result.statuses.values())
    document: ClassificationDocument = {
        "classes": [_class_document(found, total) for found in result.classes],
        "statuses": result.statuses,
    }
    if result.sequences is not None:
        document["sequences"] = list(map(_verdict_document, result.sequences))
    return document


class MeasurementDocument(TypedDict):
    n: int
    cazac: bool
    discrepancy: float
    amplitude_error: float
    correlation_error: float
    worst_lag: int
    rho_db: float | None
    reason: str
    scale: float
    source: str
    row: int
    name: str
    guessed: bool
    merit_factor: float | None
    papr_db: float | None
    ambiguity_peak: float | None
    defect: int | None
    butson_order: int | None


def measurement_document(result: "Measurement") -> MeasurementDocument:
    """Return one of the `sequences` of `check`."""
    return {
        "n": result.n,
        "cazac": result.cazac,
        "discrepancy": result.discrepancy,
        "amplitude_error": result.amplitude_error,
        "correlation_error": result.correlation_error,
        "worst_lag": result.worst_lag,
        "rho_db": result.rho_db,
        "reason": result.reason,
        "scale": result.scale,
        "source": result.source,
        "row": result.row,
        "name": result.name,
        "guessed": result.guessed,
        "merit_factor": result.merit_factor,
        "papr_db": result.papr_db,
        "ambiguity_peak": result.ambiguity_peak,
        "defect": result.defect,
        "butson_order": result.butson_order,
    }


def set_document(found: "SequenceSet") -> dict[str, object]:
    """Return one of the `sets` of `check`. Its keys are the fields, which are as public."""
    return dict(vars(found))


def properties_document(found: "Properties") -> dict[str, object]:
    """Return one of the `classes` of `catalogue search`. Its keys are the fields, too."""
    return dict(vars(found))


class EquivalenceDocument(TypedDict):
    equivalent: bool
    witness: "WitnessRecord | None"
    reason: str
    distance: float | None
    dft: bool


def equivalence_document(result: "Equivalence") -> EquivalenceDocument:
    """Return the document of `equivalent`."""
    return {
        "equivalent": result.equivalent,
        "witness": _witness_document(result.witness),
        "reason": result.reason,
        "distance": result.distance,
        "dft": result.dft,
    }


class FindingDocument(TypedDict):
    subject: str
    valid: bool
    verdict: str | None
    reason: str
    label: str | None
    new: bool


def finding_document(result: "Finding") -> FindingDocument:
    """Return one of the `findings` of `verify` and `catalogue verify`."""
    return {
        "subject": result.subject,
        "valid": result.valid,
        "verdict": result.verdict,
        "reason": result.reason,
        "label": result.label,
        "new": result.new,
    }


def entry_document(item: "Entry") -> dict[str, object]:
    """Return a class, with every field that the catalogue stores. Its number field is left to `exact`."""
    document: dict[str, object] = {"n": item.n}
    document |= {key: value for key, value in as_record(item).items() if key not in ("key", "exact")}
    if item.exact is not None:
        document["degree"] = len(item.exact["polynomial"]) - 1
    return document


class LengthDocument(TypedDict):
    n: int
    completeness: "Coverage"
    isolated_sequences: int
    classes: Iterator[dict[str, object]]
    runs: "Sequence[Run]"


def _length_document(length: "LengthSummary") -> LengthDocument:
    return {
        "n": length.n,
        "completeness": length.completeness,
        "isolated_sequences": length.isolated_sequences,
        "classes": map(entry_document, length.holding.entries()),
        "runs": length.runs,
    }


def lengths_document(items: "Iterable[LengthSummary]") -> dict[str, Iterator[LengthDocument]]:
    """Return the document of `catalogue list` and `explore`. Its classes are read as it is written."""
    return {"lengths": map(_length_document, items)}


class ExactEntryDocument(TypedDict):
    minimal_polynomial: Sequence[int] | None
    expression: str | None
    latex: str | None


class SymmetricFormDocument(TypedDict):
    phases: list[str]
    unknowns: Sequence[str]
    transform: "WitnessRecord"
    equations: list[str]
    values: dict[str, str]
    latex_phases: list[str]
    latex_equations: list[str]


class ExactDocument(TypedDict):
    label: str
    reason: str
    entries: list[ExactEntryDocument]
    degree: int | None
    constants: dict[str, str]
    radical_constants: dict[str, str]
    latex_constants: dict[str, str]
    symmetries: int | None
    symmetric_form: SymmetricFormDocument | None
    family: list[str] | None


def _exact_entry_document(item: "ExactEntry") -> ExactEntryDocument:
    from sympy import latex

    return {
        "minimal_polynomial": item.minimal_polynomial,
        "expression": None if item.expression is None else str(item.expression),
        "latex": None if item.expression is None else latex(item.expression),
    }


def _symmetric_form_document(form: "SymmetricForm") -> SymmetricFormDocument:
    from sympy import latex

    return {
        "phases": list(map(str, form.template.phases)),
        "unknowns": form.template.symbols,
        "transform": form.transform.as_dict(),
        "equations": list(map(str, form.equations)),
        "values": form.values,
        "latex_phases": list(map(latex, form.template.phases)),
        "latex_equations": list(map(latex, form.equations)),
    }


def exact_document(form: "ExactForm") -> ExactDocument:
    """Return the document of `exact`."""
    from sympy import latex

    return {
        "label": form.label,
        "reason": form.reason,
        "entries": list(map(_exact_entry_document, form.entries)),
        "degree": form.degree,
        "constants": {name: str(value) for name, value in form.constants.items()},
        "radical_constants": {name: str(value) for name, value in form.radical_constants.items()},
        "latex_constants": {name: latex(value) for name, value in form.constants.items()},
        "symmetries": form.symmetries,
        "symmetric_form": None if form.symmetric_form is None else _symmetric_form_document(form.symmetric_form),
        "family": None if form.family is None else list(map(str, form.family.phases)),
    }


class RadarDocument(TypedDict):
    n: int
    rho_db: float
    bound_db: float
    discrepancy: float
    command: str
    phases: list[float]
    interrupted: bool


def radar_document(result: "RadarSequence") -> RadarDocument:
    """Return the document of `radar_document`."""
    return {
        "n": result.n,
        "rho_db": result.rho_db,
        "bound_db": result.bound_db,
        "discrepancy": result.discrepancy,
        "command": result.command,
        "phases": result.phases.tolist(),
        "interrupted": result.interrupted,
    }


class ClaimDocument(TypedDict):
    place: str
    claim: str
    printed: str
    ours: str
    agrees: bool | None


def claim_document(result: "Claim") -> ClaimDocument:
    """Return one of the `claims` of `paper`."""
    return ClaimDocument(
        place=result.place, claim=result.claim, printed=result.printed, ours=result.ours, agrees=result.agrees
    )


class PointDocument(TypedDict):
    label: str | None
    values: dict[str, str]
    phases: list[str]


class FamilyDocument(TypedDict):
    label: str | None
    phases: list[str]


class SolutionsDocument(TypedDict):
    points: list[PointDocument]
    families: list[FamilyDocument]
    curved_samples: int
    equations: list[str]


def solutions_document(
    form: "Template", found: "TemplateSolutions", labels: list[str | None], digits: int
) -> SolutionsDocument:
    """Return the document of `solve`. `labels` names the points' classes and then the families'."""
    from mpmath import nstr

    point_labels, family_labels = labels[: len(found.points)], labels[len(found.points) :]
    points = [
        PointDocument(
            label=label,
            values={name: nstr(value, digits) for name, value in point.values.items()},
            phases=[nstr(phase, digits) for phase in point.phases],
        )
        for point, label in zip(found.points, point_labels, strict=True)
    ]
    families = [
        FamilyDocument(label=label, phases=list(map(str, family.phases)))
        for family, label in zip(found.families, family_labels, strict=True)
    ]
    return {
        "points": points,
        "families": families,
        "curved_samples": len(found.curved),
        "equations": list(map(str, form.equations)),
    }


# Writing a JSON document in which a long list may be an iterator, so that it is never held whole.


def _has_iterator(value: object) -> bool:
    """Iterators lie only in the top-level object, or in the objects of another iterator."""
    return isinstance(value, Iterator) or (
        isinstance(value, dict) and any(isinstance(v, Iterator) for v in value.values())
    )


def json_chunks(value: Any) -> Iterator[str]:
    """Yield the text that `json.dumps` would give if each iterator were a list."""
    if not _has_iterator(value):
        yield json.dumps(value, allow_nan=False)
    elif isinstance(value, dict):
        for place, (key, item) in enumerate(value.items()):
            yield f"{', ' if place else '{'}{json.dumps(key)}: "
            yield from json_chunks(item)
        yield "}"
    else:
        yield "["
        for place, item in enumerate(value):
            if place:
                yield ", "
            yield from json_chunks(item)
        yield "]"
