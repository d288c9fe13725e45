"""Reading and writing text: character encodings, delimited tables, pasted output, JSON and solver output."""
