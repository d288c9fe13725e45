"""Checking a completeness proof, and that its classes are exactly a catalogue's.

A proof takes one of two routes: "count" lists all the complex roots, and "torus" searches all phases exhaustively.
"""

from collections.abc import Callable, Iterable
from typing import Any

from ..balls import demand, demand_schema, malformed_is_invalid
from ..equivalence.membership import stored_point
from ..equivalence.novelty import LookUp
from ..equivalence.orbits import Point, near_pairs, near_transforms
from ..existence.number_fields import is_prime
from .count import Refine, check_count, root_count

MAX_PROOF_LENGTH = 19
"""The largest sequence length for which a proof that the catalogue holds every class is accepted."""

_MAX_NAMED_LABELS = 15
"""The most class labels that a message about a completeness proof lists. Past that, it gives only their number."""

_PROOF = {"format": str, "version": int, "n": int, "route": {"count", "torus"}, "theorems": [str], "classes": [str]}
"""The schema of the fields that every completeness proof has, whether it counts roots or searches all phases."""


def check_proof(
    proof: Any,
    labels_of: Callable[[int], Iterable[str]],
    look_up: LookUp,
    refine: Refine,
    progress: Callable[[int, int], None],
) -> str:
    """Check that an untrusted proof shows a catalogue complete at one length, or raise Invalid.

    Args:
        proof: The parsed JSON of the proof.
        labels_of: Returns the labels of the catalogue's classes of a length.
        look_up: Returns the record of the catalogue entry with a label.
        refine: Refines a rounded root for the route "count". Its result is checked.
        progress: Called with the amount of work done and the total.

    Returns:
        A sentence that states what is proved.
    """
    demand_schema(proof, _PROOF, "proof", other_keys=True)
    with malformed_is_invalid():
        n = proof["n"]
        demand(2 <= n <= MAX_PROOF_LENGTH, f"a proof is for a length from 2 to {MAX_PROOF_LENGTH}")
        labels = sorted(labels_of(n))
        demand(proof["classes"] == labels, f"its classes are not exactly the catalogue's: {_describe_labels(labels)}")
        if proof["route"] == "count":
            _check_labels(check_count(proof, n, refine, progress), [], labels, look_up)
            count = len(proof["orbits"])
            held = f"{count:,} orbits hold" if count > 1 else "one orbit holds"
            theorem = "Haagerup's theorem" if is_prime(n) else "the matroid's beta invariant"
            how = f"{held} all {root_count(n):,} complex roots that {theorem} allows"
        else:
            # Imported here because it loads Numba.
            from .torus import check_cover, listed_points, read_cover

            cover = read_cover(proof)
            _check_labels(listed_points(cover), cover.families, labels, look_up)
            how = f"{check_cover(cover, progress):,} boxes cover the torus"
        return f"every CAZAC sequence of length {n} lies in {_describe_labels(labels)}: {how}"


def _describe_labels(labels: list[str]) -> str:
    return ", ".join(labels) if 0 < len(labels) <= _MAX_NAMED_LABELS else f"the {len(labels):,} catalogued classes"


def _check_labels(points: list[tuple[str, Point]], families: list[Any], labels: list[str], look_up: LookUp) -> None:
    """Prove that a completeness proof's isolated roots and families are the catalogue's classes, one for one.

    Each of `points` must be equivalent to the entry with its label, and to no other point. Each of `families` must have
    the same template as the entry with its label.
    """
    named = sorted([label for label, _ in points] + [family["label"] for family in families])
    demand(named == labels, f"its classes are not exactly the catalogue's: {_describe_labels(labels)}")
    for label, centre in points:
        entry = look_up(label)
        is_there = not entry["dimension"] and near_transforms(centre, stored_point(entry["representative"]))
        demand(is_there, f"{label} is not at its root")
    for family in families:
        template = {key: family[key] for key in ("offsets", "directions")}
        demand(template == look_up(family["label"]).get("template"), f"{family['label']} has another template")
    demand(not any(near_pairs([centre for _, centre in points])), "two classes are not proved distinct")
