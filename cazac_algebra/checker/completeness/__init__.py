"""Proofs that the catalogue holds every CAZAC sequence of a length."""
