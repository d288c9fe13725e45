"""Detecting and rebuilding the four structures of published sequences: interleaved, product, two-valued, cyclotomic.

Each test still detects its structure after any transform of the symmetry group. Formulas write e(t) for exp(2πit).
"""
