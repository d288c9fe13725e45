"""Templates, whose phases are affine in some unknowns: parsing, solving, matching and discovering them."""
