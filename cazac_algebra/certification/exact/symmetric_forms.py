"""The smallest template that a stabiliser allows.

A move fixes x up to rotation when θ(k) = ±(θ(dk + r) + 2πmk/n) + ρ, and θ(0) = 0 settles ρ. The moves that do not
conjugate cut the entries into blocks that turn together. Those that do pair the blocks off, to turn opposite ways.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from math import lcm, tau

import numpy as np
import sympy
from flint import fmpq, fmpz_poly

from ...catalogue.entry import Entry
from ...checker.balls import Ball, cis_turns, demand, precision
from ...checker.existence.number_fields import FieldPoint
from ...core.arrays import Complex, Ints, Real
from ...core.tolerances import EXACT_MEMBER, NEARLY_SINGULAR
from ...core.util.progress import Progress
from ...families.templates.discovery import tangent_directions
from ...families.templates.template import Expression, Template, template_of
from ...symmetry.group import Transform
from ..decimals import bits_for, printed_phases
from ..newton import polish, polish_deflated


@dataclass(frozen=True)
class FixedTemplate:
    """The image of a sequence under `transform` has the form `template`. Its unknowns are the phases at `pivots`."""

    template: Template
    transform: Transform
    pivots: tuple[int, ...]


def fixed_template(x: Complex, stabiliser: Ints) -> FixedTemplate:
    """Return the form of the translate and modulation of x that has the fewest terms. It is checked exactly.

    Of equals, it is the one with the most symmetries that leave entry 0 in place, as the paper's F1 to F3 have.
    Raises Invalid if the moves are not the stabiliser of x.
    """
    n, k = len(x), np.arange(len(x))
    # A rotation that goes with a move is a root of unity of order n times the move's own, and conjugation halves it.
    parts = 2 * n * len(stabiliser)
    options = []
    for r in range(n):
        moves = _conjugate_stabiliser(stabiliser, Transform(n, r))
        basis, pivots = _directions(n, moves)
        off_centre = sum(move.translation != 0 for move in moves)
        turns = np.angle(np.roll(x, -r) * x[r].conj()) / tau
        constants = _round_to_integers((turns - turns[pivots] @ basis) * parts, parts)
        for m in range(n):
            offsets = (constants + m * (k - k[pivots] @ basis) * (parts // n)) % parts
            denominator = parts // np.gcd.reduce(offsets, initial=parts)
            size = (int(np.abs(basis).sum()), np.count_nonzero(offsets), int(denominator), off_centre)
            options.append((size, r, m, offsets, basis, pivots))
    _, r, m, offsets, basis, pivots = min(options, key=lambda option: option[0])
    transform = Transform(n, translation=r, modulation=m, rotation=-float(np.angle(x[r])))
    for move in _conjugate_stabiliser(stabiliser, transform):
        demand(_fixes_template(move, offsets, basis, parts), "a move does not fix the form")
    template = template_of([Fraction(offset, parts) for offset in offsets.tolist()], basis.tolist())
    return FixedTemplate(template, transform, tuple(pivots))


def _conjugate_stabiliser(stabiliser: Ints, frame: Transform) -> list[Transform]:
    """Return the stabiliser of a sequence's image."""
    back = frame.inverse()
    return [frame @ Transform(frame.n, *move) @ back for move in stabiliser.tolist()]


def _round_to_integers(numerators: Real, parts: int) -> Ints:
    rounded = np.rint(numerators)
    demand(np.abs(numerators - rounded).max() < EXACT_MEMBER * parts, "the representative does not have the form")
    return np.asarray(rounded, dtype=np.int64)


def _source_indices(move: Transform) -> Ints:
    return (move.decimation * np.arange(move.n) + move.translation) % move.n


def _directions(n: int, stabiliser: list[Transform]) -> tuple[Ints, list[int]]:
    """Return each unknown's multiple in each phase, and for each an entry whose phase it is."""
    # A block is known by its first entry.
    block = np.min([np.arange(n), *(_source_indices(move) for move in stabiliser if not move.conjugate)], axis=0)
    mirror = next((move for move in stabiliser if move.conjugate), None)
    rows: dict[int, Ints] = {}
    if mirror is None:
        for first in np.unique(block)[1:].tolist():
            rows[first] = np.where(block == first, 1, 0)
    else:
        partner = block[_source_indices(mirror)]
        for first in np.unique(block[(block > 0) & (block < partner)]).tolist():
            rows[first] = np.where(block == first, 1, 0) - np.where(partner == first, 1, 0)
        # The phases of two partners add up to ρ. That is one more unknown, unless θ(0) = 0 fixes it.
        if partner[0] != 0:
            own_partners = np.flatnonzero(block == partner)
            if len(own_partners):
                rows[int(own_partners[0])] = 1 + np.sign(block - partner)
            else:
                rows[int(partner[0])] = np.where(block > partner, 1, 0)
    pivots = sorted(rows)
    return np.array([rows[pivot] for pivot in pivots], dtype=np.int64).reshape(-1, n), pivots


def _fixes_template(move: Transform, offsets: Ints, basis: Ints, parts: int) -> bool:
    """Say whether a move fixes the form for all its unknowns. The offsets are in so many parts of a turn."""
    places, sign = _source_indices(move), -1 if move.conjugate else 1
    moved = offsets[places] - offsets[places[0]] + move.modulation * np.arange(move.n) * (parts // move.n)
    same_directions = np.array_equal(sign * (basis[:, places] - basis[:, places[:1]]), basis)
    return same_directions and not ((sign * moved - offsets) % parts).any()


# The equations of a template with rational constants, reduced in exact arithmetic.
#
# An autocorrelation is Σ ζ^power exp(i multiples·t), for a root of unity ζ. Terms with different multiples are
# independent functions, so two sums are equal exactly when their coefficients are, modulo the cyclotomic polynomial.


Multiples = tuple[int, ...]
Terms = dict[Multiples, list[int]]
"""The powers of ζ that stand in front of each exp(i multiples·t)."""

EquationKey = tuple[tuple[Multiples, tuple[int, ...]], ...]
"""The coefficients of a real equation, the same for all its rational multiples. It is empty for 0 = 0."""


def reduced_equations(template: Template) -> tuple[Expression, ...]:
    """Return real expressions that all vanish exactly where the template is CAZAC.

    None vanishes identically, or repeats another up to a factor. An autocorrelation that is a root of unity times a
    real function gives one, and any other its real and imaginary parts.

    >>> reduced_equations(Template("0, t, t"))
    (2*cos(t) + 1,)
    """
    order = 4 * lcm(*(offset.denominator for offset in template.offsets))  # ζ then gives i, and half of any constant
    powers, quarter = _power_basis(order), order // 4
    equations = []
    implied: set[EquationKey] = {()}
    for lag in range(1, template.n // 2 + 1):
        terms = _autocorrelation(template, lag, order)
        real_parts = _real_parts(terms, powers)
        shifts = [0, 3 * quarter]
        if () in real_parts:  # so turned the sum is imaginary, and a quarter turn makes it real
            shifts = [(real_parts.index(()) - quarter) % (2 * quarter)]
        for shift in shifts:
            if real_parts[shift] not in implied:
                equations.append(_in_cosines(terms, real_parts[shift], shift, order, template))
        implied.update(real_parts)
    return tuple(equations)


def _power_basis(order: int) -> Ints:
    """Return ζ^j in the basis 1, ζ, ζ², …, in row j."""
    cyclotomic = fmpz_poly.cyclotomic(order)
    remainders = (fmpz_poly([0] * j + [1]) % cyclotomic for j in range(order))
    return np.array([[int(remainder[i]) for i in range(cyclotomic.degree())] for remainder in remainders])


def _autocorrelation(template: Template, lag: int, order: int) -> Terms:
    terms: Terms = defaultdict(list)
    for k in range(template.n):
        multiples = tuple(row[k] - row[k - lag] for row in template.multiples)
        terms[multiples].append(int((template.offsets[k] - template.offsets[k - lag]) * order))
    return terms


def _negated(multiples: Multiples) -> Multiples:
    return tuple(-multiple for multiple in multiples)


def _up_to_sign(multiples: Multiples) -> Multiples:
    """Return the one of ±multiples that stands for both, since a real part does not tell them apart."""
    return max(multiples, _negated(multiples))


def _real_parts(terms: Terms, powers: Ints) -> list[EquationKey]:
    """Return the key of Re(ζ^shift · sum) for every shift."""
    order = len(powers)
    shifts = np.arange(order)
    waves = sorted(set(map(_up_to_sign, terms)))
    coefficients = np.zeros((order, len(waves), powers.shape[1]), dtype=np.int64)
    for place, wave in enumerate(waves):
        for power in terms.get(wave, []):
            coefficients[:, place] += powers[(power + shifts) % order]
        for power in terms.get(_negated(wave), []):
            coefficients[:, place] += powers[-(power + shifts) % order]
    return [_equation_key(waves, rows) for rows in coefficients]


def _equation_key(waves: list[Multiples], coefficients: Ints) -> EquationKey:
    non_zero = coefficients[coefficients != 0]
    if not len(non_zero):
        return ()
    primitive = coefficients // (np.gcd.reduce(np.abs(non_zero)) * np.sign(non_zero[0]))
    return tuple((wave, tuple(row)) for wave, row in zip(waves, primitive.tolist(), strict=True) if any(row))


def _in_cosines(terms: Terms, key: EquationKey, shift: int, order: int, template: Template) -> Expression:
    """Return Re(ζ^shift · sum), without the terms that cancel."""
    cosines = []
    for wave, _ in key:
        moving = template.scale * sympy.Add(*(m * t for m, t in zip(wave, template.unknowns, strict=True)))
        constants = [power + shift for power in terms.get(wave, [])]
        if any(wave):  # the cosine is even, and like terms only meet if they are written the same way round
            constants += [-(power + shift) for power in terms.get(_negated(wave), [])]
        cosines += [sympy.cos(moving + 2 * sympy.pi * sympy.Rational(c % order, order)) for c in constants]
    _, total = sympy.Add(*cosines).primitive()
    return -total if total.could_extract_minus_sign() else total


# What the paper gives for C_c, for any isolated class with a symmetry: a form, its equations and its solution.


@dataclass(frozen=True)
class SymmetricForm:
    """The smallest form that a class's stabiliser allows, and the solution that is the class. A notebook shows LaTeX.

    The form and its equations are exact. The equations may have other solutions too, which `solve` looks for.

    Attributes:
        template: The phases, in as few unknowns as the stabiliser allows, with rational multiples of π as constants.
        transform: Carries the class's representative to the sequence that has this form.
        equations: SymPy expressions that all vanish exactly where the form is CAZAC. None of them repeats another.
        values: Each unknown in radians, in [0, 2π), as a decimal string. It is empty if refinement fails.

    Example:
        >>> from cazac_algebra import exact
        >>> form = exact("13.0.d", digits=10).symmetric_form
        >>> print(form.template)
        (0, t, -t, t, t, -t, -t, -t, -t, t, t, -t, t)
        >>> form.equations
        (2*cos(t) + 6*cos(2*t) + 5,)
    """

    template: Template
    transform: Transform
    equations: tuple[Expression, ...] = field(repr=False)
    values: dict[str, str] = field(repr=False, hash=False)

    def _repr_latex_(self) -> str:
        rows = (f"{left} &= {right}" for left, right in latex_sides(self))
        return r"$\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$"


def latex_sides(form: SymmetricForm) -> list[tuple[str, str]]:
    """Return the two sides of each line that states a form: its phases, its equations, and its values."""
    sides = [(r"\theta", sympy.latex(form.template.phases))]
    sides += [("0", sympy.latex(equation)) for equation in form.equations]
    return sides + [(sympy.latex(sympy.Symbol(name)), value) for name, value in form.values.items()]


def describe_symmetry(symmetries: int, form: SymmetricForm | None) -> str:
    """Return the sentence that introduces the form of an isolated class, or says that it has none."""
    if form is None:
        return "It has no symmetry, so there is no smaller form"
    count = len(form.template.symbols)
    unknowns = {0: "no unknowns", 1: "1 unknown"}.get(count, f"{count} unknowns")
    is_moved = form.transform.translation or form.transform.modulation
    subject = f"the image of x under {form.transform}" if is_moved else "x"
    return f"Its stabiliser, of order {symmetries}, gives {subject} a form in {unknowns}"


def symmetric_form(entry: Entry, digits: int, progress: Progress) -> SymmetricForm | None:
    """Return an isolated class's form with its unknowns to so many decimals, or None if it has no symmetry.

    Raises Invalid if the entry's stabiliser or number field is not its representative's.
    """
    if len(entry.stabiliser) < 2:
        return None
    progress("Reducing the equations by symmetry", 0, 2)
    fixed = fixed_template(entry.sequence, np.array(entry.stabiliser))
    equations = reduced_equations(fixed.template)
    progress(f"Polishing to {digits:,} digits", 1, 2)
    return SymmetricForm(fixed.template, fixed.transform, equations, _unknown_values(entry, fixed, digits))


def _unknown_values(entry: Entry, fixed: FixedTemplate, digits: int) -> dict[str, str]:
    if not fixed.pivots:
        return {}
    n, r, m = entry.n, fixed.transform.translation, fixed.transform.modulation
    with precision(bits_for(digits)):
        x = _refine_representative(entry, bits_for(digits))
        if x is None:
            return {}
        unknowns = [x[(k + r) % n] / x[r] * cis_turns(fmpq(m * k, n)) for k in fixed.pivots]
        return dict(zip(fixed.template.symbols, printed_phases(unknowns, digits), strict=True))


def _refine_representative(entry: Entry, bits: int) -> list[Ball] | None:
    """Return the representative to so many bits. At a singular root, Newton's method alone would crawl."""
    if entry.proof == "field" and entry.exact is not None:
        return FieldPoint(entry.exact, entry.n).values()
    if simple := polish(entry.sequence, bits):
        return simple
    corank = len(tangent_directions(np.array(entry.representative), threshold=NEARLY_SINGULAR))
    return polish_deflated(entry.sequence, bits, corank)
