"""The thresholds that decide whether a row is CAZAC and what it matches, and those that several files share.

A distance is max |x(k) − y(k)| after the best rotation, which is radians for small errors. The discrepancy D is
max | |x(k)| − 1 | + max |R(k)| over k ≠ 0, with R the circular autocorrelation. A false minimum is a local minimum of
the error that is not a solution. No proof rests on a value here.
"""

IPUC_TARGET = 1e-3
"""The discrepancy at which the paper stops IPUC."""

FAST_TARGET = 1e-10
"""The default discrepancy of generated sequences: far below the 2e-5 of the lowest known false minimum."""

NEAR_CAZAC = 2e-3
"""Any input with a discrepancy up to this value times √n counts as nearly CAZAC.

Taking only the phases of an IPUC output raises its discrepancy from 1e-3 to about 1.4e-3 √n.
"""

SOLVED = 2e-14
"""The largest residual | |X(k)|² − 1 | of a refined solution: a few dozen rounding errors of an FFT."""

STALLED = 1e-9
"""A refinement that stops with a larger residual is at a false minimum. Between SOLVED and this, it may be
creeping toward a very degenerate root, and nothing is concluded."""

SAME_POINT = 1e-8
"""Two refined regular solutions this close are the same solution. Refinement is accurate to 1e-16 divided by the
Jacobian's least singular value, and distinct solutions lie about that singular value apart."""

SINGULAR = 1e-6
"""A least singular value of the Jacobian below this is treated as zero until a proof says otherwise. Double
precision stops about 1e-8 from a double root, and the smallest value at a regular class up to length 17 is 4e-6."""

SAME_SINGULAR_POINT = 5e-4
"""Two refined singular solutions this close are the same solution: at a root of order four, double precision stops
about (1e-16)^(1/4) short."""

COARSEST_ROUNDING = 0.06
"""Numbers with so few digits that their rounding error would exceed this, such as 0, 6, 2, 6, are taken as exact."""

NEARBY = 0.15
"""The cap on the default distance from an input to its exact sequence.

Refinement that goes further is searching for another sequence, rather than correcting this one.
"""

EXPLAINED = 8.0
"""An input whose distance from a family is at most this many times its discrepancy is matched without refinement.

Refinement would only slide it along the family. Near a regular point of the family, this factor covers the distance.
"""

FAMILY_REACH = 0.01
"""An input further than this from a family must be refined before it is matched: an unknown class may be nearer.

The limit is lifted at a length whose list of classes is proved complete.
"""

SCALE_REPORTED = 0.01
"""A mean modulus further than this from 1 is a scale factor, and is divided out. A nearer one may count as error."""

SEAM = 1e-14
"""A phase this close below 2π is 0 with a rounding error, and is reported as 0."""

TINY = 1e-300
"""A modulus below this is zero, and has no phase."""

NEVER_NEAR = 0.3
"""A discrepancy above this value times √n is no evidence that a file was read correctly, however coarse its rounding.

Random phases come close to it.
"""

INCONCLUSIVE_LENGTH = 3
"""Up to this length, a nearly CAZAC row is no evidence that it was read correctly: random rows often are too."""

EXACT_PHASES = 1e-6
"""A real row no longer than INCONCLUSIVE_LENGTH is taken for phases only if they give a discrepancy below this."""

NEARLY_SINGULAR = 100 * SINGULAR
"""A singular value of the Jacobian below this may be a true zero, measured where refinement stopped short of the root.

So a walk that looks for a continuous family tries the direction of its singular vector.
"""

EXACT_MEMBER = 1e-9
"""Two computations of one exact sequence differ by far less than this, and two different ones by far more."""

TIE = 1e-12
"""Two images of a sequence whose scores are this close are tied but for rounding, and the first image wins."""

ROUNDING_PER_ENTRY = 4e-15
"""This value times n bounds what rounding adds to an exact sequence's discrepancy, or to a witness's distance."""

SINGULAR_REACH = 2.5
"""At a length whose classes are all known, an input of discrepancy D may match a family this value times √D away.

Beside a family's singular points, IPUC stops up to 2√D away from it.
"""

SAME_FORMULA = 1e-11
"""How far a row may be from a formula's sequence, beyond the row's own error, and still be attributed to that formula.

It covers floating-point rounding at the longest length.
"""
