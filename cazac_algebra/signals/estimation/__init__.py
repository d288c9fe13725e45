"""Estimating a sequence's parameters: chirp rate, length, root, shift, frequency offset and echoes."""
