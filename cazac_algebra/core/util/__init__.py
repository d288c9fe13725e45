"""Utilities with no mathematics: files, text, progress, interrupts and notebook display."""
