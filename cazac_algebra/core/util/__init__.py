"""Helpers with no mathematics: atomic writes, format versions, text, notebook tables, progress and Ctrl-C."""
