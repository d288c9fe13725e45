"""Proving that the catalogue lists every class of a length.

`prove.py` chooses one of the two methods in `routes.py`: searching all phases exhaustively, or counting the complex
roots of the equations. The second finds the roots with `root_search.py`, and records them with `root_orbits.py`.
"""
