"""Proving that the catalogue lists every class of a length.

`prove.py` chooses one of the two routes in `routes.py`. The route that counts complex roots finds them with
`root_search.py`, and records them with `root_orbits.py`.
"""
