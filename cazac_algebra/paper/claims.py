"""Each table, figure and numeric claim of the paper, recomputed beside its printed value."""

import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ..catalogue.catalogue import Catalogue
from ..classification.classify import classify
from ..classification.equivalence import equivalent
from ..classification.survey import survey
from ..core.arrays import Complex, distance, from_phases
from ..core.errors import InputError
from ..core.inputs.expressions import Algebra, evaluate
from ..core.measures import dft, discrepancy, lobe_ratio, lobe_ratio_bound
from ..core.refine import refine
from ..core.tolerances import EXACT_MEMBER, IPUC_TARGET
from ..core.util.progress import Progress, silent
from ..families.registry import construct
from ..families.templates.members import Members
from ..families.templates.solve import TemplateSolutions, solve_template
from ..search.generate import generate
from ..search.ipuc import IpucRun
from ..symmetry.group import Transform
from ..waveforms.sweep import best_known
from . import printed

_ROUNDING = 1e-12
"""A claim of the paper that a discrepancy or an inner product is 0 agrees if the recomputed value is below this.

It allows for double-precision rounding in a sum of up to 64 terms of unit modulus.
"""

_EQUATION_ROUNDING = 1e-14
"""The paper's three equations for its constants a, b and c are reported to hold if every residual is below this.

It allows for double-precision rounding in at most four terms.
"""

_PRINTED_GAP = 2e-3
"""A witness in the paper's Table VIII holds if it maps its row to within this distance of the printed representative.

The table prints phases to three decimals of a step (2π/n).
"""

_GENERIC_ANGLE = 0.7
"""The value, in radians, that is substituted for the free angle θ of a printed family. It is no simple fraction of π,
so it gives a generic member.
"""

_FIGURE_3_OUTPUTS = 10_000
"""The number of sequences that IPUC generates for the paper's Figure 3."""

_LONG_RUN, _SHORT_RUN = 5000, 200
"""The two iteration limits, after which IPUC restarts, with which the paper's Figure 3 is recomputed.

Each class's share of the outputs depends on the limit, so the shares are reported for both.
"""


@dataclass(frozen=True)
class Claim:
    """One statement of the paper, beside the result of recomputing it.

    Attributes:
        place: Its location in the paper, such as "Table V".
        claim: What is stated there.
        printed: The paper's value, as text.
        ours: The recomputed value, as text.
        agrees: Whether the two agree. None if the value depends on chance or on the machine, or the paper gives none.
    """

    place: str
    claim: str
    printed: str
    ours: str
    agrees: bool | None = None


def evaluate_row(row: str, **names: complex) -> Any:
    """Evaluate a printed row of comma-separated expressions as an array. `names` gives the values of its symbols."""
    algebra = Algebra(float, ({"i": 1j, "pi": math.pi} | names).get, {"cos": math.cos, "sin": math.sin})
    return np.array([evaluate(entry, algebra) for entry in row.split(",")])


def from_steps(row: str, **names: float) -> Complex:
    """Return the sequence for a printed row of phases in steps of 2π/n. `names` gives the values of its symbols."""
    steps = evaluate_row(row, **names)
    return from_phases(steps * math.tau / len(steps))


def first_form_solution() -> Complex:
    """Return a sequence of the class C_a, from the paper's closed formula for the solution of its form F1."""
    chi = math.sqrt(2 * math.sqrt(2) - 2)
    phi, gamma = 2 * math.asin(chi), -math.acos(-(chi**2) / 2)
    rho = -math.acos(-(1 + math.cos(phi)) / 2)
    beta, tau = math.cos((phi + rho) / 2), -math.cos(rho / 2)
    slope = (beta * math.cos(phi / 2) + tau * math.cos(gamma)) / (beta * math.sin(phi / 2) + tau * math.sin(gamma))
    nu = 2 * (math.pi - math.atan(slope))
    return from_phases([0, (nu + rho) / 2, gamma, (nu - rho) / 2, phi, (nu - rho) / 2, gamma, (nu + rho) / 2])


def _class_name(x: Complex) -> str:
    """Classify x and return its class's first name, such as C_a, or a note of its discrepancy if it is not CAZAC."""
    result = classify(x)
    return result.classes[0].names[0] if result.classes else f"not CAZAC, D = {discrepancy(x):.3g}"


def _equality(location: str, claim: str, stated: object, ours: object) -> Claim:
    """Return a `Claim` that agrees if the paper's value at `location`, `stated`, equals the recomputed value `ours`."""
    return Claim(location, claim, str(stated), str(ours), stated == ours)


def _constructions() -> Iterator[Claim]:
    """Check that the formulas of Table I are CAZAC, and that the transforms of Table II keep a sequence CAZAC."""
    for family in ("zadoff-chu", "popovic", "wiener", "p4", "bjorck-1", "bjorck-2"):
        discrepancies = []
        for n in range(2, 65):
            try:
                discrepancies.append(float(discrepancy(construct(family, n))))
            except InputError:
                continue
        claim = f"{family} at {len(discrepancies)} valid lengths up to 64"
        worst = max(discrepancies)
        yield Claim("Table I", claim, "CAZAC", f"D ≤ {worst:.0e}", worst < _ROUNDING)
    x = construct("bjorck", 11)
    settings: dict[str, Any] = {"rotation": 0.3, "translation": 3, "decimation": 3, "modulation": 3, "conjugate": True}
    images = [Transform(11, **{key: value})(x) for key, value in settings.items()]
    worst = float(discrepancy([*images, dft(x)]).max())
    yield Claim("Table II", "the six transformations", "keep CAZAC", f"D ≤ {worst:.0e}", worst < _ROUNDING)


def _gaussian_integer(z: complex) -> str:
    """Return the Gaussian integer nearest to z as text, such as "-1+0j"."""
    return f"{complex(round(z.real), round(z.imag)):g}"


def _small_tables() -> Iterator[Claim]:
    """Check that the rows of Tables III to VI lie in Popović's family, and that the printed P4 fits its formula."""
    e = complex(np.exp(1j * math.pi / 8))
    tables = (
        ("Table III", printed.ZADOFF_CHU, e),
        ("Table IV", printed.POPOVIC, complex(np.exp(1j * _GENERIC_ANGLE))),
        ("Table V", (printed.P4,), e),
        ("Table VI", printed.WIENER, e),
    )
    for location, rows, value in tables:
        for number, row in enumerate(rows, 1):
            yield _equality(location, f"row {number}", "P", _class_name(evaluate_row(row, e=value)))
    shown, formula = evaluate_row(printed.P4, e=e)[-1] / e, construct("p4", 8)[-1] / e
    claim = "last entry of P4, over exp(iπ/8)"
    agrees = bool(abs(shown - formula) < EXACT_MEMBER)
    yield Claim("Table V", claim, _gaussian_integer(shown), _gaussian_integer(formula), agrees)


def _solution_sets(solved: dict[str, TemplateSolutions]) -> Iterator[Claim]:
    """Yield claims that compare the paper's printed solutions of its templates n4, F1, F2 and F3 with computed ones.

    `solved` has the result of `solve` for each template, by name.
    """
    e = complex(np.exp(1j * _GENERIC_ANGLE))
    for form, rows in printed.FAMILIES.items():
        members = [from_phases(Members(family).phases([_GENERIC_ANGLE])) for family in solved[form].families]
        matched = sum(any(distance(evaluate_row(row, e=e), x) < EXACT_MEMBER for x in members) for row in rows)
        ours = f"{len(members)}, {matched} as printed"
        yield Claim(f"Form {form}", "one-parameter subsets", str(len(rows)), ours, matched == len(rows) == len(members))
    first, second = (evaluate_row(row, e=e) for row in printed.FAMILIES["n4"])
    overlap = abs(np.vdot(first, evaluate_row(printed.FAMILIES["n4"][1], e=e * e)))
    yield Claim("Form n4", "the two subsets are orthogonal", "0", f"{overlap:.0e}", bool(overlap < _ROUNDING))
    yield _equality("Form n4", "classes", 2, len(classify([first, second]).classes))
    yield _equality("Form F1", "the closed formula", "C_a", _class_name(first_form_solution()))
    third = complex(np.exp(1j * math.acos(1 / 3)))
    for number, row in enumerate(printed.S23, 1):
        yield _equality("Form F2", f"isolated solution {number}", "C_b", _class_name(evaluate_row(row, e=third)))
    yield _equality("Form F2", "isolated solutions", len(printed.S23), len(solved["F2"].points))


def _fourth_form(solved: dict[str, TemplateSolutions]) -> Iterator[Claim]:
    """Yield the claims about the paper's length-8 template F4, each beside its recomputed value.

    They are the classes of its solutions, the constants a, b and c and their equations, and the rows of Table VII.
    """
    names = [_class_name(point.sequence) for point in solved["F4"].points]
    ours = f"{names.count('P')} in P, {names.count('C_c')} in C_c"
    yield Claim("Form F4", "solutions", "4 in P, 8 in C_c", ours, Counter(names) == {"P": 4, "C_c": 8})
    abc = {name: float(value) for name, value in solved["abc"].points[0].values.items()}
    for name, text in printed.ABC.items():
        yield _equality("Form F4", name, text, f"{abc[name]:.7f}")
    worst = float(np.abs(evaluate_row(",".join(printed.ABC_SYSTEM), **abc)).max())
    yield Claim("Form F4", "the three equations in a, b, c", "0", f"{worst:.0e}", worst < _EQUATION_ROUNDING)
    for number, row in enumerate(printed.FOURTH_FORM, 1):
        yield _equality("Table VII", f"row {number}", "C_c", _class_name(from_steps(row, **abc)))


def _appendix() -> Iterator[Claim]:
    """Check the classes and the witnesses in Table VIII, with both sign conventions for a translation."""
    rows = [(name, from_steps(row), witness) for name, row, witness in printed.APPENDIX]
    correct = sum(_class_name(x) == name for name, x, _ in rows)
    yield _equality("Table VIII", "rows in the class stated", len(rows), correct)
    for sign, meaning in ((1, "x(k + r), as defined"), (-1, "x(k − r)")):
        distances = [
            distance(Transform(8, sign * r, d, m, bool(c))(x), from_steps(printed.REPRESENTATIVES[name]))
            for name, x, (r, d, m, c) in rows
        ]
        valid = sum(bool(error < _PRINTED_GAP) for error in distances)
        yield _equality("Table VIII", f"witnesses that hold with T as {meaning}", len(rows), valid)
    pairs = combinations(map(from_steps, printed.REPRESENTATIVES.values()), 2)
    equivalent_pairs = sum(equivalent(a, b).equivalent for a, b in pairs)
    yield _equality("Table VIII", "equivalent pairs among C_a, C_b, C_c", 0, equivalent_pairs)


def _radar() -> Iterator[Claim]:
    """Check the paper's radar example of length 23, and report the best known lobe ratios beside Figure 2."""
    x = from_steps(printed.RADAR_EXAMPLE)
    exact, bound = refine(x), lobe_ratio_bound(len(x))
    ours = f"D = {discrepancy(x):.3g}; a true one is {distance(x, exact):.2g} away"
    yield Claim("Radar example", "is CAZAC", "D ≤ 0.001", ours, bool(discrepancy(x) <= IPUC_TARGET))
    ratio, stated = float(lobe_ratio(x)), printed.RADAR_RATIO
    ours = f"{ratio:.2f}; the true one has {lobe_ratio(exact):.3f}"
    yield Claim("Radar example", "lobe ratio, dB", str(stated), ours, round(ratio, 2) == stated)
    yield _equality("Radar example", "bound, dB", printed.RADAR_BOUND, round(bound, 2))
    ours = ", ".join(f"{best.rho_db:.2f} at {best.n}" for best in best_known() if best.n in (8, 16, 23, 32, 50))
    yield Claim("Figure 2", "best lobe ratio, dB", "a curve", ours)


def _experiments(runs: list[IpucRun], seed: int) -> Iterator[Claim]:
    """Report the random experiments of Figures 1 and 3, and whether length 8 has any further classes."""
    done = [run.iterations for run in runs if run.converged]
    counts = (sum(k < 10**3 for k in done), sum(10**3 <= k < 10**4 for k in done), len(runs) - len(done))
    yield Claim("Figure 1", "runs done in 1,000 iterations, in 10,000, never", str(printed.TRAJECTORIES), str(counts))
    surveys = {
        limit: survey(8, _FIGURE_3_OUTPUTS, seed=seed, summary=True, iterations=limit)
        for limit in (_LONG_RUN, _SHORT_RUN)
    }
    met = {found.names[0] for found in surveys[_LONG_RUN].classes}
    agrees = met == printed.SHARES.keys() and surveys[_LONG_RUN].statuses["known"] == _FIGURE_3_OUTPUTS
    claim = f"classes among {_FIGURE_3_OUTPUTS:,} outputs"
    yield Claim("Figure 3", claim, str(len(printed.SHARES)), str(len(met)), agrees)
    stated = ", ".join(f"{name} {share}" for name, share in printed.SHARES.items())
    for limit, result in surveys.items():
        shares = {found.names[0]: round(100 * found.count / _FIGURE_3_OUTPUTS) for found in result.classes}
        ours = ", ".join(f"{name} {shares.get(name, 0)}" for name in printed.SHARES)
        yield Claim("Figure 3", f"shares in %, runs cut at {limit:,}", stated, ours)
    ours = "none: see `cazac prove 8`" if Catalogue().completeness(8) == "proved" else "none observed"
    yield Claim("Conclusion", "other classes of length 8", "open", ours)


def _timing(n: int, text: str, seed: int) -> Iterator[Claim]:
    """Time IPUC at length n, and report that beside the paper's running time, `text`."""
    began = time.perf_counter()
    missed = generate(n, seed=seed, method="ipuc").missed
    ours = f"{time.perf_counter() - began:.1f} s"
    if missed:
        ours += ", target missed"
    yield Claim("Section III", f"IPUC at n = {n:,}", text, ours)


def claims(runs: list[IpucRun], seed: int = 0, full: bool = False, progress: Progress = silent) -> list[Claim]:
    """Recompute every claim of the paper, and return each beside its printed value.

    `runs` are the runs of IPUC for Figure 1. `full` adds the slow timing at length 10,000.
    """
    solved = {form: solve_template(form, 20, progress=progress) for form in ("n4", "F1", "F2", "F3", "F4", "abc")}
    parts = [
        _constructions(),
        _small_tables(),
        _solution_sets(solved),
        _fourth_form(solved),
        _appendix(),
        _radar(),
        _experiments(runs, seed),
        _timing(999, "a few seconds", seed),
    ]
    if full:
        parts.append(_timing(10_000, "about 30 s", seed))
    results: list[Claim] = []
    for done, part in enumerate(parts):  # each is a generator, and does its work here
        progress("Recomputing the paper", done, len(parts))
        results += part
    return results
