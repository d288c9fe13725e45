"""No label, order of keys or stored file's meaning depends on the last bit of a floating-point result.

First, each comparison that decides a shipped label has a margin far above rounding error. Second, a process with a
perturbed NumPy, which stands for another processor, gives the same labels as this one and accepts its files.
"""

import json
import os
from dataclasses import replace
from itertools import pairwise
from math import gcd, pi, tau

import numpy as np
import pytest
from helpers import last_bit
from helpers.catalogues import SHIPPED, assert_same_entry
from helpers.reference import random_image
from helpers.structures import interleave, sequence

import cazac_algebra as cz
from cazac_algebra.catalogue.merge import _labelling_order, store_entries
from cazac_algebra.core.tolerances import TIE

N = 29
"""A length that does not ship, so that its classes get hash labels and are stored in a database."""

ROUNDING = 1e-14
"""A bound on the rounding error of a score, a key or a phase: about ten units in the last place of 2π."""

KEY_STEP = 1e-12
"""Keys are stored to 12 decimals, so rounding error can move a stored key by this much."""

SHIPPED_LENGTHS = [pytest.param(n, marks=pytest.mark.slow if n > 23 else ()) for n in SHIPPED.lengths()]


@pytest.fixture
def perturbed_cazac(spawn):
    """Run a command in a process whose last bits differ from those of this one, and return its JSON."""
    seed = int(os.environ.get(last_bit.SWITCH) or 0) + 1

    def run(*arguments):
        process = spawn(*arguments, "--json", env=last_bit.environment(seed))
        out, err = process.communicate()
        assert process.returncode == 0, err
        return json.loads(out)

    return run


def own_entries(folder):
    return {entry.label: entry for entry in cz.Catalogue(folder, shipped=False)}


# The perturbation


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_the_perturbation_moves_inexact_values_by_one_unit_at_most(kind, rng):
    values = rng.normal(size=1000).astype(kind)
    moved = last_bit.perturbed(values, 1)
    assert set((moved - values) / np.spacing(values)) == {-1, 0, 1}
    assert np.array_equal(last_bit.perturbed(-values[::-1], 1), -moved[::-1])
    assert not np.array_equal(last_bit.perturbed(values, 2), moved)
    exact = np.array([0, 1, -1, 2.5, 64, pi, -pi / 2, np.inf], kind)
    assert np.array_equal(last_bit.perturbed(exact, 1), exact)


def test_the_perturbation_reaches_this_process_only_if_it_is_switched_on():
    from cazac_algebra.core import arrays

    assert hasattr(arrays.np.exp, "nin") != bool(int(os.environ.get(last_bit.SWITCH) or 0))  # a real ufunc has `nin`


def test_the_perturbation_reaches_a_child_process(perturbed_cazac, cazac):
    here, there = cazac("construct", "p4", 99, "--json").json, perturbed_cazac("construct", "p4", 99)
    assert 0 < np.abs(np.subtract(here["real"], there["real"])).max() < 1e-15


# Margins in the shipped catalogue


def isolated_entries(n):
    return [entry for entry in SHIPPED.length(n).classes if not entry.dimension]


def descending_scores(phases):
    """Return the scores of each row's 2nφ(n) candidates for the canonical form, from their definition, best first."""
    n = phases.shape[1]
    k = np.arange(n)
    shifted = np.exp(1j * (k + 1) ** 2)[(k[:, None] - k) % n] / n
    probes = np.hstack([shifted, shifted.conj()])
    images = (phases[:, d * k % n] for d in range(1, n) if gcd(d, n) == 1)
    curvatures = (np.exp(1j * (np.roll(image, 1, 1) + np.roll(image, -1, 1) - 2 * image)) for image in images)
    return -np.sort(-np.hstack([(curvature @ probes).real for curvature in curvatures]))


@pytest.mark.parametrize("n", SHIPPED_LENGTHS)
def test_rounding_cannot_choose_another_canonical_form(n):
    """The stabiliser's candidates tie, the next is far behind, and the second phase is well inside its interval."""
    entries = isolated_entries(n)
    phases = np.array([entry.representative for entry in entries]).reshape(-1, n)
    scores = descending_scores(phases)
    is_tied = np.arange(scores.shape[1]) < np.array([len(entry.stabiliser) for entry in entries])[:, None]
    shortfalls = scores[:, :1] - scores
    assert (shortfalls[is_tied] < ROUNDING).all() and ROUNDING <= TIE / 100
    assert (shortfalls[~is_tied] > 1000 * TIE).all()
    from_start = (phases[:, 1] + 1 / n) % tau
    assert (np.minimum(from_start, tau / n - from_start) > 1e-9).all()


@pytest.mark.parametrize("n", SHIPPED_LENGTHS)
def test_rounding_cannot_reorder_the_keys(n):
    keys = np.sort([entry.key for entry in isolated_entries(n)])
    assert (np.diff(keys) > 2 * KEY_STEP).all()


@pytest.mark.parametrize("n", SHIPPED_LENGTHS)
def test_rounding_cannot_reorder_the_letters(n):
    """Where phases decide which of two classes gets the earlier letter, the first two that differ do so clearly."""
    for first, second in pairwise(sorted(map(_labelling_order, SHIPPED.length(n).classes))):
        if first[:-1] == second[:-1]:
            assert next(b - a for a, b in zip(first[-1], second[-1], strict=True) if a != b) > 100 * ROUNDING


# Labels and files in another process


@pytest.fixture(scope="module")
def explored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explored")
    cz.explore(N, folder, starts=128, threads=1)
    return folder


def test_explore_gives_the_same_labels(explored, perturbed_cazac, tmp_path):
    """A start may reach another solution, but a class that both runs find has one label and one entry."""
    perturbed_cazac("explore", N, "--starts", 128, "--threads", 1, "--catalogue", "there")
    here, there = own_entries(explored), own_entries(tmp_path / "there")
    verdicts = cz.classify([entry.sequence for entry in there.values()], catalogue=cz.Catalogue(explored)).sequences
    assert [verdict.label for verdict in verdicts] == [label if label in here else None for label in there]
    common = here.keys() & there.keys()
    assert len(common) > 100
    for label in common:
        assert here[label].representative == there[label].representative  # proved, and then correctly rounded
        assert_same_entry(there[label], here[label])


def assert_added_alike(rows, perturbed_cazac, folder):
    """Add the rows to a catalogue in each process, and return the entries, which must have the same labels."""
    cz.write(folder / "rows.npy", rows)
    cz.add_classes(cz.classify(cz.read(folder / "rows.npy")), folder / "here")
    perturbed_cazac("classify", "rows.npy", "--add", "--catalogue", "there")
    here, there = own_entries(folder / "here"), own_entries(folder / "there")
    assert here.keys() == there.keys() and len(here) >= len(rows)
    for label, entry in here.items():
        if entry.dimension:  # a family's lobe ratio is the best that a short search found, and may differ
            there[label] = replace(there[label], lobe_ratio_db=entry.lobe_ratio_db)
        assert_same_entry(there[label], entry)
    return here.values()


def test_added_classes_get_the_same_labels(perturbed_cazac, tmp_path, rng):
    rows = [cz.construct("bjorck", N), cz.construct("zadoff-chu", N), *cz.generate(N, 3).sequences]
    assert_added_alike([random_image(x, rng) for x in rows], perturbed_cazac, tmp_path)


@pytest.mark.slow
def test_added_families_get_the_same_labels(perturbed_cazac, tmp_path, rng):
    columns = [("7.0.a", "7.0.a"), ("7.0.a", "7.0.b"), ("7.0.b", "7.0.c")]
    rows = [interleave([random_image(sequence(label), rng) for label in pair], rng) for pair in columns]
    assert {entry.proof for entry in assert_added_alike(rows, perturbed_cazac, tmp_path)} == {"template", "structure"}


@pytest.mark.slow
def test_families_would_get_their_letters_in_the_same_order(perturbed_cazac, tmp_path):
    """A family's representative is not correctly rounded, and several of length 20 start with the same phases."""
    perturbed_cazac("explore", 20, "--starts", 128, "--from-scratch", "--catalogue", "there")
    there, shipped = (
        [entry.label for entry in sorted(entries, key=_labelling_order) if entry.dimension]
        for entries in (own_entries(tmp_path / "there").values(), SHIPPED.length(20).classes)
    )
    assert there == shipped


def test_a_database_verifies(explored, perturbed_cazac):
    (finding,) = perturbed_cazac("catalogue", "verify", N, "--catalogue", explored)["findings"]
    assert (finding["valid"], finding["verdict"]) == (True, "proved")


def test_a_packed_length_decodes_to_the_same_entries_and_verifies(explored, perturbed_cazac, tmp_path):
    store_entries(tmp_path / "packed", N, own_entries(explored).values(), release=True)
    (finding,) = perturbed_cazac("catalogue", "verify", N, "--catalogue", "packed")["findings"]
    assert (finding["valid"], finding["verdict"]) == (True, "proved")
    (tmp_path / "text").mkdir()
    perturbed_cazac("catalogue", "export", N, "--catalogue", "packed", "-o", f"text/{N:03}.jsonl")
    here, there = own_entries(tmp_path / "packed"), own_entries(tmp_path / "text")
    assert list(here) == list(there)
    for label, entry in here.items():
        assert there[label].representative == entry.representative
        assert_same_entry(there[label], entry)


def test_certificates_verify(perturbed_cazac, tmp_path, rng):
    singular = next(entry.label for entry in isolated_entries(13) if entry.proof == "field")
    interleaved = interleave([sequence("7.0.b"), sequence("7.0.c")], rng)
    certificates = [cz.certify(x)[0] for x in ("8.0.c", "8.1.a", singular, interleaved)]
    assert {each.record["method"] for each in certificates} == {"contraction", "template", "structure", "field"}
    (tmp_path / "c.json").write_text(json.dumps(cz.certificate_document(certificates)))
    findings = perturbed_cazac("verify", "c.json")["findings"]
    assert [(finding["valid"], finding["verdict"]) for finding in findings] == [(True, "proved")] * len(certificates)
