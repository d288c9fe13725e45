"""Proofs that two sequences are equivalent or not, and that a sequence lies in a family or not.

`orbits.py` compares two roots under the symmetry group. `membership.py` and `columns.py` compare a root with a family.
`novelty.py` uses them to compare a proved sequence with every class of a catalogue.
"""
