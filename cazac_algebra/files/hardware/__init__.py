"""Numbers as hardware stores them: fixed-point words, memory initialisation files and raw I/Q samples."""
