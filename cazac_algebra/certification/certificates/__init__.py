"""Building certificates that a CAZAC sequence lies near an input, or that none does."""
