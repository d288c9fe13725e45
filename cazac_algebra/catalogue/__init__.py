"""The catalogue of known classes of CAZAC sequences: its entries and labels, and reading and writing them.

`catalogue.py` has the public `Catalogue`. For each length it builds an `Overlay` of the shipped file and the user's,
which `storage/` reads. `index.py` finds the class that contains a sequence, and `merge.py` adds entries.
"""
