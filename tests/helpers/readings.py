"""What `read` makes of a file, as plain rows."""

import numpy as np

import cazac_algebra as cz
from cazac_algebra.core.inputs.batch import in_input_order


def saved(table, form="%.17g"):
    np.savetxt("x.csv", table, fmt=form, delimiter=",")
    return "x.csv"


def read(path, **options):
    """Return the sequences of a file, and how it was read."""
    sequences = cz.read(path, note=lambda _: None, **options)
    return [batch.x[index] for batch, index in in_input_order(sequences)], sequences.readings[0]


def loaded(path, **options):
    return read(path, **options)[0]
