"""Proving things about CAZAC sequences: certificates for single sequences, exact forms, and completeness proofs.

`certificates/`, `exact/` and `completeness/` implement `certify`, `exact` and `prove`, and `verify.py` rechecks their
proofs. This package searches for evidence by heuristic methods. Nothing is called proved until `checker/` accepts it.
"""
