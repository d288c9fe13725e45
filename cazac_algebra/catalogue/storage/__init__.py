"""Storage backends: the file formats that hold the catalogue entries of one length.

`base.py` defines the interface. `jsonl.py`, `sqlite.py` and `packed.py` implement it, and `directory.py` chooses among
them by file name and locks a directory for writing.
"""
