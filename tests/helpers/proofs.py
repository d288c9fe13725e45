"""The shipped completeness proofs, as JSON."""

import json

from cazac_algebra.catalogue.catalogue import proof_path


def shipped(n):
    return json.loads(proof_path(n).read_text())


def counted(n):
    """The shipped proof by counting, which at 6 and 10 is the second one."""
    return json.loads(proof_path(n).with_suffix(".count.json" if n in (6, 10) else ".json").read_text())
