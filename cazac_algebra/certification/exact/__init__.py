"""Exact forms of a class: minimal polynomials, closed forms, and the template that its symmetry allows.

`exact.py` takes closed forms from a sequence's structure (`structured_forms.py`) or from its number field
(`closed_forms.py`), adds the template of `symmetric_forms.py`, and returns the types of `results.py`.
"""
