"""Storage backends: the file formats that hold the catalogue entries of one length.

`base.py` defines the interface. `jsonl.py`, `sqlite.py` and `packed.py` implement it, and `directory.py` opens a
directory's files by their names and locks it for writing.
"""
