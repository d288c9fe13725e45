"""The symmetry group of CAZAC sequences: transforms, canonical forms, the index of orbits, and the orbit graph.

An *image* of a sequence is the result of applying a transform to it, and its *orbit* is the set of all its images. A
*witness* is a transform that carries one given sequence onto another.
"""
