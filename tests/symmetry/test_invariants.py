"""Property tests of the group, the canonical form, its key, and the index that looks orbits up by that key."""

from math import gcd, tau

import numpy as np
import pytest
from helpers.reference import applied, chu, literal_discrepancy, literal_images, random_image
from hypothesis import given, settings
from hypothesis import strategies as st

import cazac_algebra as cz
from cazac_algebra.symmetry.canonical import canonical_images, curvature_invariants, keys_from_phases
from cazac_algebra.symmetry.group import apply_inverse, apply_transforms, dual_transform, transform_array
from cazac_algebra.symmetry.orbit_index import NOT_FOUND, KeyTable, OrbitIndex, first_equivalent_rows

# Sequences come from a seed, so they are generic: no two of their images tie, as those of 1, 1, 1, -1 would.
generators = st.integers(0, 2**32).map(np.random.default_rng)
errors = st.sampled_from([1e-8, 1e-6, 1e-4, 1e-3])


def transforms(n):
    decimations = st.sampled_from([d for d in range(-n, 2 * n) if gcd(d, n) == 1])
    residues = st.integers(-n, 2 * n)
    return st.builds(cz.Transform, st.just(n), residues, decimations, residues, st.booleans(), st.floats(-7, 7))


def transforms_of_one_length(count, lengths):
    return lengths.flatmap(lambda n: st.tuples(*[transforms(n)] * count))


def random_sequences(rng, *shape):
    return np.exp(1j * tau * rng.random(shape))


def distances_up_to_rotation(rows, y):
    overlaps = rows.conj() @ y
    return np.abs(rows * np.exp(1j * np.angle(overlaps))[..., None] - y).max(-1)


def orbit_distances(rows, queries):
    """Return the distance from each query to each row's orbit, by trying every transform."""
    orbits = np.array([literal_images(x) for x in rows])
    return np.array([distances_up_to_rotation(orbits, query).min(1) for query in queries])


def keys_of(rows):
    return canonical_images(rows)[2]


def steepest_direction(invariant, x):
    """Return the signs of an invariant's gradient: of all changes of at most 1 in each phase, this alters it most."""
    steps = np.exp(1e-7j * np.eye(len(x)))
    return np.where(invariant(x * steps) > invariant(x / steps), 1, -1)


def neighbours(x, direction, error):
    """Return two sequences on either side of x, whose phases all differ by `error`."""
    return x * np.exp(0.5j * error * np.outer([-1, 1], direction))


def where_the_canonical_image_changes(rng, n):
    """Return a sequence at which two images tie, by bisection between two that need different transforms."""
    ends = tau * rng.random((2, n))
    while np.array_equal(*canonical_images(np.exp(1j * ends))[1]):
        ends = tau * rng.random((2, n))
    for _ in range(40):
        first, middle = canonical_images(np.exp(1j * np.array([ends[0], ends.mean(0)])))[1]
        ends[0 if np.array_equal(first, middle) else 1] = ends.mean(0)
    return np.exp(1j * ends[0])


def assert_the_index_pairs(pair):
    """Check that a search that only just reaches from one of two sequences to the other finds it."""
    forms, _, keys = canonical_images(pair)
    radius = 1.01 * distances_up_to_rotation(*pair)
    index = OrbitIndex()
    index.add([7], forms[:1], keys[:1])
    assert index.nearest(keys[1:], np.array([radius])).tolist() == [7]
    assert index.find(forms[1], keys[1], radius) == 7
    assert first_equivalent_rows(forms, keys, radius).tolist() == [0, 0]


@given(transforms_of_one_length(3, st.integers(2, 30)), generators)
def test_group_laws(elements, rng):
    f, g, h = elements
    x = rng.normal(size=f.n) + 1j * rng.normal(size=f.n)
    identity = cz.Transform(f.n)
    assert np.allclose(f(x), applied(f.as_dict(), x))
    assert np.allclose((f @ g)(x), f(g(x)))
    assert np.allclose(((f @ g) @ h)(x), (f @ (g @ h))(x))
    assert np.allclose((f @ identity)(x), f(x)) and np.allclose((identity @ f)(x), f(x))
    assert np.allclose((f @ f.inverse())(x), x) and np.allclose(f.inverse()(f(x)), x)
    assert literal_discrepancy(f(chu(f.n))) < 1e-12


@given(st.integers(2, 30).flatmap(transforms), generators)
@settings(max_examples=50)
def test_transform_arrays_invert_and_commute_with_the_dft(g, rng):
    x, array = random_sequences(rng, g.n), transform_array(g)
    assert distances_up_to_rotation(apply_inverse(g(x), array), x) < 1e-12
    image = apply_transforms(x, dual_transform(array, g.n)[None])[0]
    assert distances_up_to_rotation(np.fft.fft(image), g(np.fft.fft(x))) < 1e-11


@given(st.integers(2, 52).flatmap(transforms), generators, st.booleans())
@settings(max_examples=50)
def test_the_canonical_form_is_the_same_for_every_image(g, rng, is_large_batch):
    x = random_sequences(rng, g.n)
    # A batch of n short rows or more is scored by a matrix product, and a smaller one by the FFT.
    images = np.tile(g(x), (g.n if is_large_batch else 1, 1))
    (form,), _, (key,) = canonical_images(x[None])
    forms, witnesses, keys = canonical_images(images)
    assert np.abs(forms - form).max() < 1e-11 and np.abs(keys - key).max() < 1e-12
    assert distances_up_to_rotation(apply_transforms(images, witnesses), form).max() < 1e-11
    assert keys_from_phases(np.angle(form)) == pytest.approx(key, abs=1e-12)
    assert curvature_invariants(images) == pytest.approx(curvature_invariants(x[None])[0], abs=1e-12)


@given(st.sampled_from(["5.0.a", "6.0.b", "7.0.b", "8.0.a", "9.0.a", "11.0.k", "13.0.a"]), st.data())
@settings(max_examples=50)
def test_every_image_of_a_symmetric_class_gives_its_stored_form(label, data):
    x = cz.Catalogue()[label].sequence
    image = data.draw(transforms(len(x)))(x)
    assert np.abs(canonical_images(image[None])[0][0] - x).max() < 1e-11


@pytest.mark.parametrize("invariant", [keys_of, curvature_invariants])
@given(st.integers(2, 12), generators, errors)
def test_an_error_of_epsilon_changes_an_invariant_by_at_most_four_epsilon(invariant, n, rng, error):
    x = random_sequences(rng, n)
    pair = neighbours(x, steepest_direction(invariant, x), error)
    assert np.ptp(invariant(pair)) <= 4 * error + 1e-14
    assert_the_index_pairs(pair)


@pytest.mark.parametrize("invariant", [keys_of, curvature_invariants])
@given(st.integers(4, 8), generators, st.sampled_from([1e-8, 1e-6]))
@settings(max_examples=15)
def test_an_orbit_is_found_when_noise_changes_the_canonical_image(invariant, n, rng, error):
    x = where_the_canonical_image_changes(rng, n)
    assert_the_index_pairs(neighbours(x, steepest_direction(invariant, x), error))


class StoredInMemory:
    """Stands in for a catalogue, whose keys have 12 decimals and whose coarse phases are rounded to a byte."""

    def __init__(self, forms, keys):
        self.phases, table = np.angle(forms), KeyTable()
        table.add(keys.round(12), np.arange(len(keys)))
        self.between, self.nearest = table.between, table.nearest

    def phases_at(self, numbers):
        return self.phases[numbers]

    def coarse_phases_at(self, numbers):
        return np.round(self.phases[numbers] * 256 / tau) * tau / 256


def noisy_images(rng, bases, count, error):
    """Return random images of random bases, with phase errors of up to `error`."""
    rows = np.array([random_image(bases[index], rng) for index in rng.integers(len(bases), size=count)])
    return rows * np.exp(1j * error * rng.random((count, 1)) * rng.uniform(-1, 1, rows.shape))


@given(st.integers(4, 6), generators, errors, st.integers(0, 8))
@settings(max_examples=30)
def test_the_orbit_index_agrees_with_a_search_of_the_whole_group(n, rng, radius, stored):
    bases = random_sequences(rng, 3, n)
    known, queries = noisy_images(rng, bases[:2], 8, 2 * radius), noisy_images(rng, bases, 4, radius)
    forms, _, keys = canonical_images(known)
    index = OrbitIndex(StoredInMemory(forms[:stored], keys[:stored]))
    index.add(range(stored, 8), forms[stored:], keys[stored:])
    distances = orbit_distances(known, queries)
    forms, _, keys = canonical_images(queries)
    nearest = np.where(distances.min(1) <= radius, distances.argmin(1), NOT_FOUND)
    assert index.find_all(forms, keys, radius).tolist() == nearest.tolist()
    near = {
        pair
        for rows, numbers, *_ in index.images_within(queries, np.full(4, radius))
        for pair in zip(rows, numbers, strict=True)
    }
    assert near == set(zip(*np.nonzero(distances <= radius), strict=True))


@given(st.integers(2, 12), generators)
@settings(max_examples=20)
def test_an_exact_image_is_found_although_stored_keys_are_rounded(n, rng):
    x = random_sequences(rng, n)
    forms, _, keys = canonical_images(np.array([x, random_image(x, rng)]))
    assert OrbitIndex(StoredInMemory(forms[:1], keys[:1])).find(forms[1], keys[1], 4e-14) == 0


@given(st.integers(4, 6), generators, st.integers(1, 10))
@settings(max_examples=30)
def test_first_equivalent_rows_agrees_with_a_search_of_the_whole_group(n, rng, count):
    bases = random_sequences(rng, 2, n)
    near_misses = bases * np.exp(1e-5j * rng.normal(size=bases.shape))
    rows = noisy_images(rng, [*bases, *near_misses], count, 1e-10)
    forms, _, keys = canonical_images(rows)
    expected = (orbit_distances(rows, rows) < 1e-8).argmax(1).tolist()
    assert first_equivalent_rows(forms, keys, 1e-8).tolist() == expected


# Eighths are exact in binary, so keys repeat and fall on the ends of intervals.
eighths = st.integers(-16, 16).map(lambda numerator: numerator / 8)


@given(st.lists(st.lists(eighths, max_size=8), max_size=6), st.lists(st.tuples(eighths, eighths), max_size=4))
def test_the_key_table_agrees_with_a_linear_search(insertions, intervals):
    table, keys = KeyTable(), []
    for added in insertions:
        table.add(np.array(added), len(keys) + np.arange(len(added)))
        keys += added
    low, high = np.sort(np.reshape(intervals, (-1, 2))).T
    inside = [(i, number) for i in range(len(low)) for number, key in enumerate(keys) if low[i] <= key <= high[i]]
    assert len(table) == len(keys)
    assert sorted(zip(*table.between(low, high), strict=True)) == inside
    for wanted, number, distance in zip(low, *table.nearest(low), strict=True):
        assert distance == min((abs(key - wanted) for key in keys), default=np.inf)
        assert abs(keys[number] - wanted) == distance if keys else number == NOT_FOUND
