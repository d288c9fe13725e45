"""Exact forms of a class: minimal polynomials, closed forms, and the form that its symmetry allows."""
