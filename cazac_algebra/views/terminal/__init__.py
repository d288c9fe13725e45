"""Text for people: the printing helpers, and one module for each command with a long output."""
