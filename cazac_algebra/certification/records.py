"""The JSON objects that proofs are stored as. docs/formats.md describes them.

These are the types of what this folder writes. What it reads is untrusted, and has no type until it is checked.
"""

from typing import Literal, NotRequired, TypedDict

from ..catalogue.entry import FieldRecord
from ..families.templates.template import TemplateRecord

CERTIFICATES, COMPLETENESS, ROOT_SEARCH = "cazac-certificates", "cazac-completeness", "cazac-root-search"
VERSION = 1

STRUCTURE_VERSION = 2
"""The version of a file of certificates that uses the method `structure`, or the lengths that only it allows."""

Outcome = Literal["proved", "refuted", "undecided"]
Method = Literal["contraction", "template", "field", "structure"]
Route = Literal["count", "torus"]

Pair = list[str]
"""A complex number, as its real and imaginary parts in decimal."""


class NoEvidence(TypedDict):
    """Krawczyk's test needs nothing but the phases."""


class MemberRecord(TemplateRecord):
    """A member of a family: the template, and the values of its parameters in turns."""

    parameters: list[str]


class InterleavedNode(TypedDict):
    """x(km + l) = e(weights[l] + residues[l]·k/sm) v_l(k mod s), for m parts v_l and e(t) = exp(2πit)."""

    kind: Literal["interleaved"]
    n: int
    residues: list[int]
    weights: list[str]
    parts: list["Node"]


class ProductNode(TypedDict):
    """The product of parts of coprime lengths."""

    kind: Literal["product"]
    n: int
    parts: list["Node"]


class SingleNode(TypedDict):
    """A column of length 1."""

    kind: Literal["single"]
    n: int


class ChirpNode(TypedDict):
    """x(k) = e((root·k² + linear·k)/2n)."""

    kind: Literal["chirp"]
    n: int
    root: int
    linear: int


class TwoValuedNode(TypedDict):
    """One value on a difference set and another off it, modulated."""

    kind: Literal["two-valued"]
    n: int
    difference_set: list[int]
    modulation: int


class CyclotomicNode(TypedDict):
    """One phase on each power-residue class, modulated and then moved to `centre`."""

    kind: Literal["cyclotomic"]
    n: int
    generator: int
    index: int
    centre: int
    modulation: int
    phases: list[str]


class CertifiedNode(TypedDict):
    """A part that one of the other methods proves."""

    kind: Literal["certified"]
    n: int
    method: Method
    evidence: "Evidence"
    phases: list[str]


Node = InterleavedNode | ProductNode | SingleNode | ChirpNode | TwoValuedNode | CyclotomicNode | CertifiedNode
Evidence = NoEvidence | MemberRecord | FieldRecord | Node


class CatalogueClaim(TypedDict, total=False):
    """How an isolated root stands to the catalogue. It has exactly one of the keys."""

    label: str
    distinct_from: list[str]


class CertificateRecord(TypedDict):
    """One certificate. The verdict decides which of the optional keys it has."""

    n: int
    verdict: Outcome
    reason: str
    input: list[Pair]
    rounding: str
    isolated: NotRequired[bool]
    phases: NotRequired[list[str]]
    radius: NotRequired[str]
    method: NotRequired[Method]
    evidence: NotRequired[Evidence]
    theorems: NotRequired[list[str]]
    rotation: NotRequired[str]
    distance: NotRequired[str]
    stabiliser: NotRequired[list[list[int]]]
    orbit_size: NotRequired[int]
    none_within: NotRequired[str]
    multipliers: NotRequired[list[Pair]]
    source: NotRequired[str]
    catalogue: NotRequired[CatalogueClaim]


class CertificateDocument(TypedDict):
    """A file of certificates."""

    format: str
    version: int
    certificates: list[CertificateRecord]


class OrbitRecord(TypedDict):
    """An orbit of complex roots. A singular one has a `field`, and a unimodular one a `label`."""

    multiplicity: int
    field: NotRequired[FieldRecord]
    phases: list[Pair]
    unimodular: bool
    label: NotRequired[str]
    size: int


class PointRecord(TypedDict):
    """An isolated class in a proof that clears the torus."""

    label: str
    phases: list[str]


class FamilyRecord(TemplateRecord):
    """A family in a proof that clears the torus."""

    label: str


class _Proof(TypedDict):
    format: str
    version: int
    n: int
    theorems: list[str]
    classes: list[str]


class CountProof(_Proof):
    """A proof of completeness that lists every complex root."""

    route: Literal["count"]
    roots: int
    orbits: list[OrbitRecord]


class TorusProof(_Proof):
    """A proof of completeness that clears the torus."""

    route: Literal["torus"]
    points: list[PointRecord]
    families: list[FamilyRecord]
    regions: list[str]


ProofDocument = CountProof | TorusProof


class RootCheckpoint(TypedDict):
    """An unfinished search for the complex roots."""

    format: str
    version: int
    n: int
    batches: int
    orbits: list[OrbitRecord]
