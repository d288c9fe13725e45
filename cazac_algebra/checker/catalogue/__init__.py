"""Proofs of a catalogue's entries, and that no class is counted twice."""
