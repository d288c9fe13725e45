"""Templates, whose phases are affine in some unknowns: parsing them, solving them and matching against them.

A family is a template that is CAZAC for all values of its unknowns. discovery.py finds the family through a solution,
and sampled.py handles continua of solutions that have no template.
"""
