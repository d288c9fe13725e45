"""What every other folder builds on: array helpers, the CAZAC equations, measures, refinement, tolerances and limits.

`inputs/` validates what callers pass in, and `util/` holds helpers with no mathematics.
"""
