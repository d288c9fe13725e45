"""Deciding whether a signal holds sequences, and where: scanning, cancellation and false-alarm control."""
