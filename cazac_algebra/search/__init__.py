"""Numerical searches for CAZAC sequences from random starts, and the threads or Dask cluster that they run on.

Nothing here is proved: the checker verifies what these searches find.
"""
