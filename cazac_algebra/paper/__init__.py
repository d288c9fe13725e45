"""The values printed in Amis, Boutillon and Boutillon, arXiv:2509.05097, and the recomputation of each.

printed.py holds the values, claims.py compares them with computed ones, and figures.py makes the data of the figures.
"""
