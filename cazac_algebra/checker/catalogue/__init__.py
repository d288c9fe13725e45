"""The checks behind `catalogue verify`: that every entry is as it claims, and that no class is counted twice.

`entries.py` proves one entry, `derived_fields.py` recomputes its floating-point fields, and `audit.py` checks a whole
length.
"""
