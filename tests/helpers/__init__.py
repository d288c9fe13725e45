"""What several test files share: reference formulas, sample data and small tools."""

from . import last_bit

# conftest.py imports this package before it imports cazac_algebra, which is when the perturbation must be in place.
last_bit.install()
