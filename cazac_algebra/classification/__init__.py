"""The first use: a sequence in, its class and witness out."""
