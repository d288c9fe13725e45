"""Storage backends: the file formats that hold the entries of one length, and the directory they lie in."""
