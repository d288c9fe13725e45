"""Proofs that the catalogue holds every CAZAC sequence of a length.

`proof.py` is the entry point, and there are two routes. The route "count" (`count.py`, `matroid.py`) lists as many
complex roots as a theorem allows. The route "torus" (`torus.py`) searches all phases by branch and prune (`boxes.py`),
leaving out neighbourhoods of the known classes that are proved to hold no other solution (`tubes.py`, `cores.py`).
docs/completeness.md gives the arguments.
"""
