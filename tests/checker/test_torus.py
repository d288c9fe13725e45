"""The torus route of the checker, against the lemmas of docs/lemmas.md."""

import json
from itertools import product

import numpy as np
import pytest
from flint import acb, arb, arb_mat, fmpq

import cazac_algebra as cz
from cazac_algebra.catalogue.catalogue import proof_path
from cazac_algebra.checker.balls import Invalid, cis_turns, precision
from cazac_algebra.checker.completeness import boxes, cores, torus, tubes

U = 2.0**-53
NOT_FINITE = [np.nan, np.inf, -np.inf]
NOT_FINITE_BALLS = [arb("nan"), arb("inf"), arb("-inf"), arb(0, "inf")]
SINGULAR = {4: [fmpq(k, 2) for k in (0, 0, 0, 1)], 8: [fmpq(k, 4) for k in (0, 0, 0, 1, 2, 0, 2, 1)]}


def rounding_bound(n):
    """The B(n) of Lemma 2."""
    terms = n * (n // 2)
    return terms * (34 + 1.42 * (terms + n + 9)) * U


def random_box(n, depth, rng):
    """A box that `_prune` can reach: a cell, bisected `depth` times."""
    box = np.r_[0, 0, rng.integers(n, size=n - 2)] * boxes.STEP
    for done in range(depth):
        level, ahead = divmod(done, n - 1)
        box[ahead + 1] += rng.choice([-1, 1]) * (boxes.STEP >> (2 + level))
    return box


def evaluated(box, depth, table):
    n = len(box)
    centre, widths, ratios = np.empty(n), np.empty(n), np.empty((n // 2, n), complex)
    residual = np.empty(n // 2 * 2)
    boxes._box_in_radians(box, depth, centre, widths)
    boxes._evaluate(box, table, np.empty(n, complex), ratios, residual)
    return centre, widths, ratios, residual


def exact_terms(x, weights):
    """Yield j, j − k and the term a + ib of Lemma 1."""
    scaled = weights / max(abs(weights).max(), boxes._MIN_SCALE)
    for k, j in product(range(1, len(x) // 2 + 1), range(len(x))):
        yield j, j - k, acb(scaled[2 * k - 2], -scaled[2 * k - 1]) * x[j] / x[j - k]


def exact_lower_bound(x, weights, widths):
    total, slope = arb(0), [arb(0)] * len(x)
    for j, i, term in exact_terms(x, weights):
        reach = arb(widths[j]) + arb(widths[i])
        total += term.real - term.real.max(arb(0)) * reach**2 / 2 - abs(term.imag) * reach**3 / 6
        slope[j] += term.imag
        slope[i] -= term.imag
    return total - sum(abs(s) * width for s, width in zip(slope, widths.tolist(), strict=True))


def equations(theta):
    """Enclose F at phases that are balls."""
    x = [acb(0, phase).exp() for phase in theta]
    sums = [sum(x[j] / x[j - k] for j in range(len(x))) for k in range(1, len(x) // 2 + 1)]
    return arb_mat([[part] for value in sums for part in (value.real, value.imag)])


def test_the_slack_covers_the_rounding_at_every_length_that_is_taken():
    assert all(rounding_bound(n) < 0.74 * boxes.SLACK for n in range(2, boxes.MAX_TORUS_LENGTH + 1))
    assert boxes.MAX_TORUS_LENGTH * boxes.STEP < 2 ** (3 * boxes._TABLE_BITS)


@pytest.mark.parametrize("n", [2, 3, 9, 10])
def test_the_bound_in_doubles_is_within_its_error_of_the_bound_in_balls(n, rng):
    table = boxes.tables(n)
    for trial in range(120):
        depth = int(rng.integers(3 * n if trial % 2 else (boxes._MAX_LEVEL + 1) * (n - 1) + 1))
        box = random_box(n, depth, rng)
        centre, widths, ratios, residual = evaluated(box, depth, table)
        weights = [residual, rng.choice([-1.0, 1.0], len(residual)), rng.normal(size=len(residual)) * 1e200][trial % 3]
        computed, d = boxes._lower_bound(ratios, weights, widths, np.empty(n)), 2 * widths[-1]
        with precision(128):
            x, unit = [cis_turns(fmpq(int(units), n * boxes.STEP)) for units in box], 2 * arb.pi() / (n * boxes.STEP)
            assert all(abs(acb(ratios[k, j]) - x[j] / x[j - k - 1]) < 21 * U for k, j in np.ndindex(ratios.shape))
            for j in range(1, n):
                halvings = len(range(j - 1, depth, n - 1))
                assert unit * (boxes.STEP >> (1 + halvings)) < widths[j] <= widths[-1]
                assert abs(unit * int(box[j]) - centre[j]) < 21 * U
            error = abs(exact_lower_bound(x, weights, widths) - computed)
            assert error < rounding_bound(n) * (1 + d + d**2 / 2 + d**3 / 6)
            for _ in range(2):  # Lemma 1, at corners of the box
                moved = [z * acb(0, shift).exp() for z, shift in zip(x, widths * rng.choice([-1, 1], n), strict=True)]
                assert sum(term.real for *_, term in exact_terms(moved, weights)) > computed - boxes.SLACK


def test_a_bound_within_the_margin_drops_no_box():
    def positive(value):
        return boxes._positive(np.array([[value, 0j]]), np.array([1.0, 0.0]), np.zeros(2), np.empty(2))

    assert positive(1.01 * boxes.SLACK) and not positive(boxes.SLACK)


@pytest.mark.parametrize("bad", NOT_FINITE)
def test_a_double_that_is_not_finite_drops_no_box(bad):
    arrays = [np.ones((2, 4), complex), np.array([1.0, 0, 1, 0]), np.array([0, 0.01, 0.01, 0.01])]
    assert boxes._positive(*arrays, np.empty(4))
    for which, array in enumerate(arrays):
        for index in range(array.view(float).size):
            spoiled = [own.copy() for own in arrays]
            spoiled[which].view(float).flat[index] = bad
            assert not boxes._positive(*spoiled, np.empty(4)), (which, index)


def one_tube(origin=(0.0, 0.0, 1.0, 2.0), segments=((-0.1, 0.1, 0.01),)):
    segments = [tubes.Segment(*segment) for segment in segments]
    return tubes._packed([tubes.Neighbourhood(np.array(origin), [0, 1, 0, 1], segments)])


@pytest.mark.parametrize(
    ("centre", "inside"),
    [
        ([0, 0.05, 1, 2.05], True),
        ([0, 0.05, 1 + 2 * np.pi, 2.05], True),
        ([0, 0.05, 1.0085, 2.05], True),
        ([0, 0.05, 1.009, 2.05], False),
        ([0, 0.05, 1, 2.0585], False),  # the widths of the phase and of its anchor add
        ([0, 0.0995, 1, 2.0995], False),
        ([0, -0.0995, 1, 1.9005], False),
    ],
)
def test_a_box_is_in_a_tube_only_when_all_of_it_is_in_a_segment(centre, inside):
    assert boxes._in_tube(np.array(centre, float), np.array([0, 1e-3, 1e-3, 1e-3]), one_tube()) is inside


@pytest.mark.parametrize("bad", NOT_FINITE)
def test_a_double_that_is_not_finite_puts_no_box_in_a_tube(bad):
    def is_in_tube(spoiled=None, index=0):
        tube, centre, widths = one_tube(), np.array([0, 0, 1.0, 2]), np.array([0, 1e-3, 1e-3, 1e-3])
        if spoiled:
            (tube._asdict() | {"centre": centre, "widths": widths})[spoiled][index] = bad
        return boxes._in_tube(centre, widths, tube)

    assert is_in_tube()
    for name, index in [*product(["centre", "widths", "origins"], [1, 2, 3]), ("radii", 0), ("lows", 0), ("highs", 0)]:
        assert not is_in_tube(name, (0, index) if name == "origins" else index), (name, index)


@pytest.mark.parametrize("bad", NOT_FINITE)
def test_a_neighbourhood_that_is_not_finite_is_refused_before_it_is_sorted(bad):
    for index in range(6):
        segments = np.array([[-0.1, 0.1, 0.01], [0.1, 0.2, 0.02]])
        segments.flat[index] = bad
        with pytest.raises(Invalid, match="not finite"):
            one_tube(segments=segments)
    with pytest.raises(Invalid, match="not finite"):
        one_tube(origin=(0, 0, bad, 0))


@pytest.mark.parametrize("bad", NOT_FINITE_BALLS, ids=str)
def test_a_ball_that_is_not_finite_gives_no_radius(bad, monkeypatch):
    assert tubes._rounded_down(bad) == 0
    for rows in [[1], [bad]], [[bad], [1]]:
        with pytest.raises(Invalid, match="not finite"):
            cores.norm(arb_mat(rows))
        with pytest.raises(Invalid, match="not finite"):
            cores._gamma_bound([arb_mat(rows)], [[arb_mat([[1], [1]])]])
    monkeypatch.setattr(
        tubes, "_exclusion_radius", lambda offsets, directions, t: bad if t[1] == fmpq(1, 2) else arb(1)
    )
    with pytest.raises(Invalid, match="not finite"):
        tubes.tube([fmpq(0)] * 9, [[0, 1, 0] * 3, [0, 0, 1] * 3])


@pytest.mark.parametrize("n", SINGULAR)
def test_the_remainders_of_lemmas_4_and_5_hold(n, rng):
    x, b = cores._exact_entries(SINGULAR[n]), [0, 1] * (n // 2)
    with precision(128):
        origin = [acb(*entry).arg() for entry in x]
        for _ in range(40):
            t, *y = (rng.choice([-1, 1, 0.3], n - 1) * 10 ** rng.uniform(-6, -1)).tolist()
            size, m, moved = max(map(abs, y)), max(map(abs, [t, *y])), [0, 0, *map(arb, y)]
            f = equations([phase + arb(t) * along + own for phase, along, own in zip(origin, b, moved, strict=True)])
            first = arb_mat(cores.normal_jacobian(x, 1)) * arb_mat([[own] for own in y])
            mixed, pure = (arb_mat([[v] for v in cores.derivative(x, u, moved)]) for u in (b, moved))
            assert cores.norm(f - first) < 2 * n * (abs(t) + size) * size
            assert cores.norm(f - first - mixed * t - pure / 2) < 13 / 3 * n * m**2 * size


@pytest.mark.parametrize("n", SINGULAR)
def test_the_splitting_and_gamma_are_what_lemma_5_needs(n, rng):
    x = cores._exact_entries(SINGULAR[n])
    a, parts = cores.fmpq_mat(cores.normal_jacobian(x, 1)), cores._split(x)
    assert parts.kernel.rank() == a.ncols() - a.rank() > 0
    assert (a * parts.kernel).rank() == (parts.cokernel * a).rank() == 0 and a * parts.inverse * a == a
    linear, quadratic = cores._second_order(x, [0, 1] * (n // 2), parts)
    gamma, values = cores._gamma_bound(linear, quadratic), []
    for _ in range(300):
        u, pair = (v / abs(v).max() for v in (rng.normal(size=len(linear)), rng.normal(size=2)))
        entries = cores._enclose(linear, quadratic, [arb(value) for value in (*u, *pair)])
        values.append(max(abs(float(entry)) for entry in entries))
    assert min(values) / 2 < gamma < min(values)


def test_the_exclusion_radius_is_that_of_lemma_4():
    """No left inverse of A has a norm below 1/‖Ay‖, for any unit y."""
    for t in fmpq(1, 10), fmpq(1, 1000):
        with precision(96):
            x = [cis_turns(offset + t * (k % 2)) for k, offset in enumerate(SINGULAR[4])]
            a = np.array(cores.normal_jacobian([(float(z.real), float(z.imag)) for z in x], 1))
            radius = float(tubes._exclusion_radius(SINGULAR[4], [[0, 1, 0, 1]], [t]))
        least = min(abs(a @ y).max() for s in np.linspace(-1, 1, 201) for y in ([1, s], [s, 1]))
        assert least / 4 < 2 * 4 * radius <= least * (1 + 1e-12)


def field_paths(value, path=()):
    """Yield the path to each field, and to the first and last item of each list."""
    keys = value if isinstance(value, dict) else {0, len(value) - 1} if isinstance(value, list) and value else ()
    for key in keys:
        yield (*path, key)
        yield from field_paths(value[key], (*path, key))


def test_every_field_of_a_proof_is_checked_for_its_type(monkeypatch):
    monkeypatch.setattr(tubes, "tube", lambda *_: [tubes.Segment(0.0, 1.0, 1.0)])
    monkeypatch.setattr(torus, "_clear", lambda *_: 0)
    text, absent = proof_path(8).read_text(), object()
    assert cz.verify(json.loads(text))
    for path, other in product(field_paths(json.loads(text)), [None, True, 0, 8.0, np.nan, "0", [], {}, absent]):
        record = proof = json.loads(text)
        for key in path[:-1]:
            record = record[key]
        if type(other) is type(record[path[-1]]) or (other is absent and isinstance(record, list)):
            continue
        record[path[-1]] = other
        if other is absent:
            del record[path[-1]]
        if path[0] in ("format", "version"):
            with pytest.raises(cz.InputError):
                cz.verify(proof)
        else:
            (finding,) = cz.verify(proof)
            assert not finding and [key for key in path if isinstance(key, str)][-1] in finding.reason


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda p: p.update(note="x"), "do not belong"),
        (lambda p: p["points"][0].update(note="x"), "a key that nothing checks"),
        (lambda p: p.update(n=12), "lengths from 2 to 10"),
        (lambda p: p["points"][0]["phases"].pop(), "must have 6 phases"),
        (lambda p: p["points"][0]["phases"].__setitem__(1, "nan"), "must be a decimal"),
        (lambda p: p.update(families=[{}]), r"families\[0\] has no label"),
        (lambda p: p["points"][0]["phases"].__setitem__(1, "1e400"), "unreduced"),
    ],
)
def test_the_reader_names_the_cause(change, cause):
    proof = json.loads(proof_path(6).read_text())
    change(proof)
    with pytest.raises(Invalid, match=cause):
        torus.read_cover(proof)
