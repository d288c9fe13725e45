"""Reading and writing files of sequences.

A file is read in two steps. Its format (`formats/`, helped by `text/` and `hardware/`) turns the bytes into tables of
bare numbers (`grid.py`). Then `inference/` decides where the sequences lie in those tables, and in which unit.
`read.py` and `write.py` are the entry points. This package knows nothing of equivalence classes.
"""
