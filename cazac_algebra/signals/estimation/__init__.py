"""Estimating which sequence some entries contain, and its shift, frequency offset and echoes.

`search` tries every kind of sequence on a vector. `chirp_rate` and `zadoff_chu` estimate chirps, and `codes` and
`catalogue_classes` find the other sequences with matched filters. All of them return the types in `multipath_model`.
`timing` resolves the winning hypothesis's start, cyclic prefix and shift.
"""
