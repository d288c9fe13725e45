"""Locating a sequence's entries in a signal.

`edges` finds where a burst or an occupied band starts and stops. `layouts` maps samples or subcarriers to entries,
through guard bands, centre gaps, oversampling and combs. `ofdm` synchronises to a symbol and extracts its subcarriers.
"""
