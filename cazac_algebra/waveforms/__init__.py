"""Waveform design for radar: the search for CAZAC sequences with low aperiodic sidelobes."""
