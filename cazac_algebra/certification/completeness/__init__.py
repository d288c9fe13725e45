"""Proving that the catalogue lists every class of a length."""
