"""The second use: certificates for single sequences, exact forms of classes, and completeness proofs.

`certificates/`, `exact/` and `completeness/` implement `certify`, `exact` and `prove`, and `verify.py` rechecks their
proofs. This package searches for evidence by heuristic methods. Nothing is called proved until `checker/` accepts it.
"""
