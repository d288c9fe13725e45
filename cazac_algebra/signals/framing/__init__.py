"""Locating a sequence's entries in a signal: burst edges, guard bands, oversampling and OFDM symbols."""
