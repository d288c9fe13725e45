"""Proofs that a CAZAC sequence exists near given phases, or that none does."""
