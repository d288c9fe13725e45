"""Proofs that two sequences are equivalent or not, and that a sequence lies in a family or not."""
