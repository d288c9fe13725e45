"""Matplotlib figures of sequences, signals, classes and searches."""
