"""The JSON objects in certificates, completeness proofs and root-search checkpoints. docs/storage.md describes them.

These types describe what is written. A document that is read is untrusted, and is untyped until the checker accepts it.
"""

from typing import Literal, NotRequired, TypedDict

from ..catalogue.entry import FieldRecord
from ..families.templates.template import TemplateRecord

CERTIFICATES, COMPLETENESS, ROOT_SEARCH = "cazac-certificates", "cazac-completeness", "cazac-root-search"
VERSION = 1

STRUCTURE_VERSION = 2
"""The format version written in a certificate file if any certificate uses the method `structure`, or has a length
above 256. Other files keep version 1, so that older releases can read them.
"""

Outcome = Literal["proved", "refuted", "undecided"]
Method = Literal["contraction", "template", "field", "structure"]
Route = Literal["count", "torus"]

Pair = list[str]
"""A complex number in JSON: its real and imaginary parts, as decimal strings."""


class NoEvidence(TypedDict):
    """The empty `evidence` object of a certificate proved by Krawczyk's test, which needs only the phases."""


class MemberRecord(TemplateRecord):
    """The evidence that a sequence is a member of a family: the template, and its parameter values in turns."""

    parameters: list[str]


class _Node(TypedDict):
    """What every node of a proof by structure has: the length n of the sequence that it describes."""

    n: int


class InterleavedNode(_Node):
    """A node of a proof by structure: an interleaving of m shorter CAZAC sequences v_l, each of length s.

    x(km + l) = e(weights[l] + residues[l]·k/sm) v_l(k mod s), where e(t) = exp(2πit).
    """

    kind: Literal["interleaved"]
    residues: list[int]
    weights: list[str]
    parts: list["Node"]


class ProductNode(_Node):
    """A node of a proof by structure: the product x(k) = Π v(k mod len(v)) of CAZAC sequences v of coprime lengths."""

    kind: Literal["product"]
    parts: list["Node"]


class SingleNode(_Node):
    """A leaf of a proof by structure: the trivial sequence of length 1, as a column of an interleaving."""

    kind: Literal["single"]


class ChirpNode(_Node):
    """A leaf of a proof by structure: the chirp x(k) = exp(2πi(root·k² + linear·k)/2n)."""

    kind: Literal["chirp"]
    root: int
    linear: int


class TwoValuedNode(_Node):
    """A leaf of a proof by structure: a sequence with one value on a difference set and another off it, times a linear
    phase.
    """

    kind: Literal["two-valued"]
    difference_set: list[int]
    modulation: int


class CyclotomicNode(_Node):
    """A leaf of a proof by structure: a sequence of prime length that is constant on each power-residue class.

    There are `index` classes, with one phase each. The sequence is then modulated, and cyclically shifted by `centre`.
    """

    kind: Literal["cyclotomic"]
    generator: int
    index: int
    centre: int
    modulation: int
    phases: list[str]


class CertifiedNode(_Node):
    """A leaf of a proof by structure: a part that is proved CAZAC by Krawczyk's test, a template or a number field."""

    kind: Literal["certified"]
    method: Method
    evidence: "Evidence"
    phases: list[str]


Node = InterleavedNode | ProductNode | SingleNode | ChirpNode | TwoValuedNode | CyclotomicNode | CertifiedNode
Evidence = NoEvidence | MemberRecord | FieldRecord | Node


class CatalogueClaim(TypedDict, total=False):
    """A certificate's claim about an isolated sequence: either the `label` of its class in the catalogue, or the labels
    of classes that it is `distinct_from`.
    """

    label: str
    distinct_from: list[str]


class CertificateRecord(TypedDict):
    """The JSON object of one certificate. Its verdict (proved, refuted or undecided) decides which optional keys it
    has.
    """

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


class _Document(TypedDict):
    """What every stored JSON document starts with: the name of its format, and the version of that format."""

    format: str
    version: int


class CertificateDocument(_Document):
    """The JSON object of a file of certificates, as `certify -o` writes it and `verify` reads it."""

    certificates: list[CertificateRecord]


class OrbitRecord(TypedDict):
    """The JSON object of one orbit of complex roots of the CAZAC equations, in a completeness proof by counting.

    A multiple root also has its number `field`. A root whose entries all have modulus 1 also has its catalogue `label`.
    """

    multiplicity: int
    field: NotRequired[FieldRecord]
    phases: list[Pair]
    unimodular: bool
    label: NotRequired[str]
    size: int


class PointRecord(TypedDict):
    """An isolated class's label and phases, in a completeness proof by exhaustive search of the torus of phases."""

    label: str
    phases: list[str]


class FamilyRecord(TemplateRecord):
    """The label and template of a family, in a completeness proof by exhaustive search of the torus of phases."""

    label: str


class _Proof(_Document):
    n: int
    theorems: list[str]
    classes: list[str]


class CountProof(_Proof):
    """A completeness proof that lists orbits of complex roots, whose sizes and multiplicities add up to the known
    number of `roots`.
    """

    route: Literal["count"]
    roots: int
    orbits: list[OrbitRecord]


class TorusProof(_Proof):
    """A completeness proof by exhaustive search: the checker subdivides the torus of phases into boxes, and shows that
    none has a solution other than the listed points and families.
    """

    route: Literal["torus"]
    points: list[PointRecord]
    families: list[FamilyRecord]
    regions: list[str]


ProofDocument = CountProof | TorusProof


class RootCheckpoint(_Document):
    """The saved state of an unfinished search for all complex roots: the number of tasks run, and the orbits found."""

    n: int
    batches: int
    orbits: list[OrbitRecord]
