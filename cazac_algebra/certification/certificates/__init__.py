"""Building certificates that a CAZAC sequence lies near an input, or that none does.

`certify.py` tries the existence proofs of `methods.py` and `structure.py`, or else the bound of `refutation.py`.
"""
