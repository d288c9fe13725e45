"""Inferring what a file's numbers mean: where the sequences lie, and in which unit or integer coding.

`readings.py` defines a reading, which is one such interpretation. `candidates.py` lists the readings worth trying,
`scoring.py` measures how near to CAZAC each makes a sample, `null_model.py` gives the probability that random numbers
would do as well, and `choose.py` picks one.
"""
