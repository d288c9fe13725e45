"""Proofs that a CAZAC sequence exists near given phases, or that none does.

There is one file for each `method` of a certificate: `krawczyk.py` for simple roots ("contraction") and for
refutations, `templates.py` for members of a family, `number_fields.py` for other singular roots ("field"), and
`structure.py` for sequences that are built from shorter ones or from a formula. `isolation.py` proves that a
singular root in a number field is isolated.
"""
