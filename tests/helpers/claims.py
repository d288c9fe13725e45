"""Documents and catalogue folders for the tests of what the checker refuses."""

import json
from functools import cache

import numpy as np

import cazac_algebra as cz
from cazac_algebra.catalogue.catalogue import SHIPPED
from cazac_algebra.catalogue.entry import as_line
from cazac_algebra.certification.entries import certify_draft, with_names
from cazac_algebra.checker.certificate import HAAGERUP
from cazac_algebra.classification.matcher import decomposer_of
from cazac_algebra.classification.matching.drafts import interleaved_draft
from cazac_algebra.families.structure.interleaving import interleaved_family_of
from helpers.reference import literal_images, literal_lobe_ratio, write_rows


def document(*records):
    return {"format": "cazac-certificates", "version": 2, "certificates": list(records)}


def record_of(candidate, **options):
    return cz.certify(candidate, 20, **options)[0].record


def by_field(label):
    """A certificate of a class of prime length, by its number field."""
    return record_of(label) | {"method": "field", "evidence": cz.Catalogue()[label].exact, "theorems": [HAAGERUP]}


def shipped(n):
    """The header and the entries of a length, as JSON."""
    header, *entries = map(json.loads, (SHIPPED / f"{n:03}.jsonl").read_text(encoding="utf-8").splitlines())
    return header, entries


def filed(folder, n, entries, **options):
    header = {"format": "cazac-catalogue", "version": 2, "n": n, "entries": len(entries)}
    write_rows(folder / f"{n:03}.jsonl", map(json.dumps, [header, *entries]))
    return cz.Catalogue(folder, **options)


def interleaved(first, second, t):
    """Two catalogued classes of one length as the columns of a sequence, the second turned by t."""
    a, b = (np.tile(cz.Catalogue()[label].sequence, 2) for label in (first, second))
    return np.stack([a, b * np.exp(1j * t + 2j * np.pi * np.arange(len(b)) / len(b))], 1).ravel()


@cache
def _algebraic_family():
    entry = certify_draft(interleaved_draft(interleaved_family_of(interleaved("6.0.b", "6.0.a", 0.3)), 1))
    return as_line(with_names(entry, decomposer_of(cz.Catalogue())))


def algebraic_family():
    """The entry of a family of length 24 whose offsets are not rational. It is its own dual."""
    entry = json.loads(_algebraic_family())
    return entry | {"dual": entry["label"]}


def sampled_family():
    """The family of length 4, as if it were known only by its member (1, i, 1, −i)."""
    x = np.array([1, 1j, 1, -1j])
    transforms = [[t, d, m, c] for t in range(4) for d in (1, 3) for m in range(4) for c in (0, 1)]
    images = [cz.Transform(4, t, d, m, bool(c))(x) for t, d, m, c in transforms]
    numerators = [["1"], ["1", "0"], ["1"], ["-1", "0"]]
    return {
        "label": "4.1.u-000000000000",
        "key": None,
        "names": [],
        "dimension": 1,
        "orbit_size": None,
        "stabiliser": [transform for transform, y in zip(transforms, images, strict=True) if np.allclose(y / y[0], x)],
        "dual": None,
        "lobe_ratio_db": round(max(map(literal_lobe_ratio, literal_images(x))), 3),
        "proof": "sampled",
        "representative": [0.0, np.pi / 2, 0.0, 3 * np.pi / 2],
        "exact": {"polynomial": ["1", "0", "1"], "root": ["0", "1"], "numerators": numerators, "modulation": 0},
    }
