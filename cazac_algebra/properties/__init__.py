"""The figures that people choose a sequence by, and searching the catalogue for them."""
