"""Verifying certificate records, and catalogues with altered entries to verify them against."""

import json

import mpmath

import cazac_algebra as cz
from cazac_algebra.catalogue.catalogue import SHIPPED
from helpers.reference import write_rows


def worst_sidelobe(x):
    return max(abs(mpmath.fsum(x[j] / x[j - k] for j in range(len(x)))) for k in range(1, len(x)))


def is_valid(*records, **options):
    document = json.loads(json.dumps({"format": "cazac-certificates", "version": 1, "certificates": records}))
    return all(finding.valid for finding in cz.verify(document, **options))


def partial_catalogue(folder, n, change):
    header, *entries = map(json.loads, (SHIPPED / f"{n:03}.jsonl").read_text(encoding="utf-8").splitlines())
    change(entries)
    write_rows(folder / f"{n:03}.jsonl", map(json.dumps, [header | {"entries": len(entries)}, *entries]))
    return cz.Catalogue(folder, shipped=False)
