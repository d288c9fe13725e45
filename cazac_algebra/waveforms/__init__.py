"""Waveform design: the search for CAZAC sequences with low aperiodic sidelobes."""
