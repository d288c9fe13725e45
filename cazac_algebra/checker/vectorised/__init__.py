"""The proofs for simple roots, run on many sequences at once in NumPy, with rounding errors bounded in advance.

They are a fast path: a row that is not proved here is left to ball arithmetic, so nothing is ever refuted here.
docs/batches.md proves the error bounds.
"""
