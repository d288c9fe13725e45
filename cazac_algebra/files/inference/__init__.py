"""Inferring what a file's numbers mean: where the sequences lie, and in which unit or integer coding."""
