"""Families of CAZAC sequences: how they are written down, built and recognised.

templates/ handles phases that are affine in some unknowns. structure/ detects interleavings, products, two-valued
sequences and cyclotomic sequences. constructions/ has one file for each published formula; registry.py lists and builds
those constructions, and recognise.py matches a sequence against them.

An *image* of a sequence is the result of applying a transform of the symmetry group. A transform that is passed as an
array is the four integers (translation, decimation, modulation, conjugate). Formulas write e(t) for exp(2πit).
"""
