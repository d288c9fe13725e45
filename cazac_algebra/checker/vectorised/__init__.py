"""The proofs for simple roots, run on many sequences at once in double precision."""
