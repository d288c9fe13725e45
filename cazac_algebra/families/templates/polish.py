"""Polishing a template's isolated solution to any number of digits, by Gauss-Newton in a local mpmath context."""

from collections.abc import Sequence
from math import tau
from typing import Any, NamedTuple

import numpy as np
import sympy

from ...core.arrays import Real
from ...core.errors import InputError
from ...core.inputs.local_precision import Context, evaluate_sympy, global_number, working_precision
from ...core.tolerances import SAME_SINGULAR_POINT
from .discovery import as_turns
from .template import Expression, Template, is_rational, template_of

_DAMPING = 1e6
"""The damping of the Gauss-Newton steps that polish a template's solution to many digits.

This times mpmath's working epsilon is added to the diagonal of JᵀJ, so that a singular system can be solved.
"""

_GUARD_DIGITS = 10
"""The extra digits to which a solution's exact unknowns and its phases are evaluated."""


class Polished(NamedTuple):
    """An isolated solution in mpmath numbers. `TemplatePoint` describes the fields."""

    values: list[Any]
    phases: tuple[Any, ...]
    sidelobe: Any


class Polisher:
    """Refines the isolated solutions of one template to `digits` significant digits."""

    def __init__(self, template: Template, digits: int) -> None:
        self._template, self._digits = template, digits
        self._max_working_digits = 3 * digits + 60
        self._constants: dict[int, tuple[Any, list[Any]]] = {}

    def polish(self, guess: Real) -> Polished:
        """Return the solution near `guess`, a vector of the unknowns in radians."""
        exact = self._exact(guess)
        with working_precision(self._digits + _GUARD_DIGITS) as context:
            if exact is None:
                values = self._iterate(guess / float(self._template.scale))
            else:
                values = [evaluate_sympy(value, context).real for value in exact]
            phases = self._phases(values, context)
            sidelobe = max(abs(context.fsum(terms)) for terms in _autocorrelation_terms(phases, context))
            is_solution = sidelobe < context.mpf(10) ** -self._digits
        return Polished(
            list(map(global_number, values)),
            tuple(map(global_number, phases)),
            None if is_solution else global_number(sidelobe),
        )

    def _exact(self, guess: Real) -> list[Expression] | None:
        """Return the unknowns as exact SymPy numbers if the solution near `guess` is made of roots of unity; else None.

        That holds for most singular solutions. The guess is rounded to multiples of 2π/(24n), and then checked exactly.
        """
        template, spacing = self._template, tau / (24 * self._template.n)
        snapped = np.rint(guess / spacing) * spacing
        turns = as_turns(snapped) if np.abs(snapped - guess).max() < SAME_SINGULAR_POINT else None
        if turns is None or not is_rational(template):
            return None
        centred = [turn - 1 if 2 * turn > 1 else turn for turn in turns]
        offsets = [
            (offset + sum(turn * row[k] for turn, row in zip(centred, template.multiples, strict=True))) % 1
            for k, offset in enumerate(template.offsets)
        ]
        is_low_order = as_turns(tau * np.array(offsets, dtype=np.float64)) == tuple(offsets)  # or the test is endless
        if not (is_low_order and template_of(offsets, []).is_identity()):
            return None
        return [2 * sympy.pi * sympy.Rational(turn) / template.scale for turn in centred]

    def _scale_and_offsets(self, context: Context) -> tuple[Any, list[Any]]:
        """Return the unit of the unknowns and the constant of each phase, in radians, at the working precision."""
        if context.dps not in self._constants:
            exact = [2 * sympy.pi * sympy.sympify(offset, strict=True) for offset in self._template.offsets]
            scale, *offsets = (evaluate_sympy(number, context).real for number in [self._template.scale, *exact])
            self._constants[context.dps] = scale, offsets
        return self._constants[context.dps]

    def _phases(self, values: Sequence[Any], context: Context) -> list[Any]:
        scale, offsets = self._scale_and_offsets(context)
        columns = zip(*self._template.multiples, strict=True)
        return [offset + scale * context.fdot(column, values) for offset, column in zip(offsets, columns, strict=True)]

    def _step(self, values: Sequence[Any], context: Context) -> Any:
        """Return the damped Gauss-Newton step for the real and imaginary parts of R(1), …, R(n/2).

        The derivative of a term x(k) x*(k − τ) by an unknown is the term, times i, times the unknown's coefficient in
        θ(k) − θ(k − τ).
        """
        scale, _ = self._scale_and_offsets(context)
        residuals, rows = [], []
        for lag, terms in enumerate(_autocorrelation_terms(self._phases(values, context), context), 1):
            total = context.fsum(terms)
            slopes = [
                context.j * scale * context.fdot([row[k] - row[k - lag] for k in range(len(row))], terms)
                for row in self._template.multiples
            ]
            residuals += [total.real, total.imag]
            rows += [[slope.real for slope in slopes], [slope.imag for slope in slopes]]
        jacobian = context.matrix(rows)
        damping = context.eye(len(values)) * context.eps * _DAMPING
        return context.lu_solve(jacobian.T * jacobian + damping, jacobian.T * context.matrix(residuals))

    def _iterate(self, guess: Real) -> list[Any]:
        """Run damped Gauss-Newton from `guess`, raising the working precision until enough digits are correct."""
        # At a singular root each step only halves the error, and three times the digits are needed as working
        # precision. A regular root converges quadratically, and leaves the loop early.
        digits, values, working = self._digits, guess.tolist(), 60
        for _ in range(4 * digits + 100):
            with working_precision(working) as context:
                step = self._step(values, context)
                values = [value - change for value, change in zip(values, step, strict=True)]
                size = context.norm(step)
                correct = int(-context.log10(size)) if size else working
                if correct > digits + 5 and working >= 3 * digits:
                    return [context.chop(value, context.mpf(10) ** -(digits + 5)) for value in values]
            working = min(self._max_working_digits, max(working, 5 * correct + 30))
        raise InputError(f"a singular solution of the template did not converge to {digits} digits")


def _autocorrelation_terms(phases: list[Any], context: Context) -> list[list[Any]]:
    """Return the terms x(k) x*(k − τ) of each autocorrelation R(1), …, R(n/2) of the sequence with these phases."""
    entries = {phase: context.expj(phase) for phase in set(phases)}
    x = [entries[phase] for phase in phases]
    return [[x[k] * x[k - lag].conjugate() for k in range(len(x))] for lag in range(1, len(x) // 2 + 1)]
