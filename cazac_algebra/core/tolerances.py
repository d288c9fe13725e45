"""The thresholds that decide whether a row is CAZAC and what it matches, and those that several files share.

A distance is max |x(k) − y(k)| after the best rotation, which is radians for small errors. No proof
rests on a value here.
"""

IPUC_TARGET = 1e-3
"""The discrepancy at which the paper stops IPUC."""

FAST_TARGET = 1e-10
"""The default discrepancy of generated sequences: far below the 2e-5 of the lowest known false minimum."""

NEAR_CAZAC = 2e-3
"""Times √n, the discrepancy that any input may have. Taking only the phases of an IPUC output raises its
discrepancy from 1e-3 to about 1.4e-3 √n."""

SOLVED = 2e-14
"""The largest | |X(k)|² − 1 | of a refined solution: a few dozen rounding errors of a transform."""

STALLED = 1e-9
"""A refinement that stops with a larger residual is at a false minimum. Between SOLVED and this, it may be
creeping toward a very degenerate root, and nothing is concluded."""

SAME_POINT = 1e-8
"""Two refined regular solutions this close are one. Refinement is good to 1e-16 over the least singular
value, and distinct solutions lie about that singular value apart."""

SINGULAR = 1e-6
"""A least singular value below this is treated as zero until a proof says otherwise. Double precision
stops about 1e-8 from a double root, and the worst regular class up to length 17 has 4e-6."""

SAME_SINGULAR_POINT = 5e-4
"""Two refined singular solutions this close are one: at a root of order four, double precision stops
about (1e-16)^(1/4) short."""

COARSEST_ROUNDING = 0.06
"""Numbers with fewer digits than this rounding implies, such as 0, 6, 2, 6, are taken as exact."""

NEARBY = 0.15
"""The farthest that an input is ever moved without being asked. Beyond it, refinement is a search."""

EXPLAINED = 8.0
"""An input within this many times its own discrepancy of a family is matched without refinement, which
would only slide it along. At a regular point that covers the distance."""

FAMILY_REACH = 0.01
"""No input further than this from a family is matched to it unrefined, lest an unknown class lie between.
The limit is lifted at a length whose list is proved complete."""

SCALE_REPORTED = 0.01
"""A mean modulus further than this from 1 is a scale factor. Nearer, it is part of the discrepancy."""

SEAM = 1e-14
"""A phase this close below 2π is rounding noise round 0."""

TINY = 1e-300
"""A modulus below this is zero, and has no phase."""

NEVER_NEAR = 0.3
"""Times √n, a discrepancy that no rounding makes evidence of how a row was meant: random phases come close to it."""

INCONCLUSIVE_LENGTH = 3
"""Rows up to this length are nearly CAZAC by luck too often for that to be evidence of how they were meant."""

EXACT_PHASES = 1e-6
"""Real numbers of such a length count as phases only if that gives a discrepancy below this."""

NEARLY_SINGULAR = 100 * SINGULAR
"""A singular value below this may be a zero seen from a point that stopped short, so walks try its direction."""

EXACT_MEMBER = 1e-9
"""Two computations of one exact sequence differ by far less than this, and two different ones by far more."""

TIE = 1e-12
"""Scores of images this close are equal but for rounding, and the first image wins."""

ROUNDING_PER_ENTRY = 4e-15
"""Times n, a bound on what rounding adds to the discrepancy of an exact sequence, or to a witness's distance."""

SINGULAR_REACH = 2.5
"""Beside a family's singular points, IPUC stops up to 2√D away. This times √D is the reach at a complete length."""

SAME_FORMULA = 1e-11
"""Beyond its own errors, how far a row may be from a formula and still be given it: rounding at the longest length."""
