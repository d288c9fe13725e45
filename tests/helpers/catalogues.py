"""The shipped catalogue, and tools that read or damage the files of another."""

import json

import cazac_algebra as cz
from cazac_algebra.exploration.checkpoint import load_checkpoint
from helpers.reference import write_rows

SHIPPED = cz.Catalogue()


def labels_in(checkpoint):
    return set(load_checkpoint(checkpoint).labels.astype(str))


def edit(path, change):
    header, *entries = map(json.loads, path.read_text().splitlines())
    change(entries)
    write_rows(path, map(json.dumps, [header | {"entries": len(entries)}, *entries]))
