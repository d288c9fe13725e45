"""The thresholds that decide whether a row is CAZAC and what it matches, and those that several files share.

A distance is max |x(k) − y(k)| after the best rotation, which is radians for small errors. The discrepancy D is
max | |x(k)| − 1 | + max |R(k)| over k ≠ 0, with R the circular autocorrelation. A false minimum is a local minimum of
the error that is not a solution. No proof rests on a value here.
"""

IPUC_TARGET = 1e-3
"""The paper's stopping discrepancy for IPUC (iterative projection onto the unit circle), and the default here.

It is also the default target of `generate` at long lengths, and the target of the radar search's annealing.
"""

FAST_TARGET = 1e-10
"""The discrepancy at which the "fast" solvers accept a sequence as CAZAC, by default, up to length 1,000.

It is far below 2e-5, the discrepancy of the lowest known local minimum that is not a solution.
"""

NEAR_CAZAC = 2e-3
"""Any input with a discrepancy up to this value times √n counts as nearly CAZAC.

Taking only the phases of an IPUC output raises its discrepancy from 1e-3 to about 1.4e-3 √n.
"""

SOLVED = 2e-14
"""Refinement counts a row as a solution if every residual | |X(k)|² − 1 | of its unitary DFT X is below this.

That is a few dozen rounding errors of an FFT.
"""

STALLED = 1e-9
"""If refinement ends with a residual | |X(k)|² − 1 | above this, the row is stuck at a local minimum, not a root.

Between SOLVED and this, it may be creeping toward a very degenerate root. Classification then concludes nothing, and
certification still tries for a proof.
"""

SAME_POINT = 1e-8
"""The distance max |x(k) − y(k)| within which two refined regular (non-singular) solutions are the same one.

It decides whether a solution is in a known orbit, and whether a transform fixes it. Refinement is accurate to 1e-16
divided by the Jacobian's least singular value, and distinct solutions lie about that singular value apart.
"""

SINGULAR = 1e-6
"""A refined solution is treated as singular if its Jacobian's least singular value, rotation aside, is below this.

It may then be a multiple root or lie on a family, until a proof says otherwise. Double precision stops about 1e-8 from
a double root, and the smallest value at a regular class up to length 17 is 4e-6. A few simple roots of greater length
lie below it, down to 3e-8, and are proved simple in ball arithmetic.
"""

SAME_SINGULAR_POINT = 5e-4
"""The accuracy assumed of a refined solution whose Jacobian is singular, as a distance max |x(k) − y(k)|.

Two such solutions this close are the same one, and one this close to a family lies on it. It is loose because at a root
of order four, double precision stops about (1e-16)^(1/4) short.
"""

COARSEST_ROUNDING = 0.06
"""The largest rounding error that is inferred from an input's printed digits.

Numbers with so few digits that their error would exceed this, such as 0, 6, 2, 6, are taken as exact, with error 0.
"""

NEARBY = 0.15
"""The furthest, in max |x(k) − y(k)|, that an input is by default matched to or certified by an exact sequence.

Refinement that goes further is searching for another sequence, rather than correcting this one.
"""

EXPLAINED = 8.0
"""An input is matched to a family without refinement if it lies within this many times its discrepancy of it.

The input's rounding error is added to that radius, and FAMILY_REACH caps it. Refinement would only slide the input
along the family. Near a regular point of the family, this factor covers the distance.
"""

FAMILY_REACH = 0.01
"""An input further than this from a family must be refined before it is matched: an unknown class may be nearer.

At a length whose list of classes is proved complete, SINGULAR_REACH may allow a greater distance.
"""

SCALE_REPORTED = 0.01
"""An input row whose mean modulus is further than this from 1 is always divided by it, as a scale factor.

A nearer modulus is divided out only if the row's rounding and noise do not explain it.
"""

SEAM = 1e-14
"""When phases are reduced to [0, 2π), one this close below 2π is taken as 0 with a rounding error, and set to 0."""

TINY = 1e-300
"""A guard against dividing by zero. `to_unit_circle` also takes a smaller modulus for zero, which has no phase."""

NEVER_NEAR = 0.3
"""A row with a discrepancy above this value times √n never counts as nearly CAZAC, however coarse its rounding.

The cap applies when the ways to read a file are compared, and when a faulty sequence is diagnosed. Random phases come
close to it.
"""

INCONCLUSIVE_LENGTH = 3
"""Up to this length, being nearly CAZAC is no evidence of how an input was meant: random rows often are too.

So guesses that rest on it, such as rows against columns or phases against entries, are skipped or made stricter.
"""

EXACT_PHASES = 1e-6
"""The test for phases passed by mistake as entries, in a real row no longer than INCONCLUSIVE_LENGTH (3).

The row draws that error or warning only if exp(i·row) has a discrepancy of at most this.
"""

NEARLY_SINGULAR = 100 * SINGULAR
"""A singular value of the Jacobian below this may be a true zero, measured where refinement stopped short of the root.

So certification treats such a root as singular, and the search for a continuous family through it steps along that
singular vector.
"""

EXACT_MEMBER = 1e-9
"""The tolerance for comparing sequences that are exact but for floating-point error.

It decides, for example, whether one is a member of a family or equals a named formula's sequence. Two computations of
one exact sequence differ by far less than this, and two different ones by far more.
"""

TIE = 1e-12
"""When the best of several candidates is chosen, values this close are tied but for rounding, and the first wins.

The candidates are usually the images of a sequence, ranked by a correlation (for the canonical form) or by a peak
sidelobe. The choice then does not depend on rounding errors.
"""

ROUNDING_PER_ENTRY = 4e-15
"""This value times n is the allowance for floating-point error in a sequence of length n.

It is added to the limits on a discrepancy, so that an exact sequence passes them, and to the distance that is reported
with a witness, so that the distance is an upper bound.
"""

SINGULAR_REACH = 2.5
"""An input of discrepancy D may be matched, without refinement, to a family up to this value times √D away.

That applies only at a length whose classes are all known, and only so far that no isolated class can be as near. Beside
a family's singular points, IPUC stops up to 2√D away from it.
"""

SAME_FORMULA = 1e-11
"""How far a row may be from a formula's sequence, beyond the row's own error, and still be attributed to that formula.

It covers floating-point rounding at the longest length.
"""
