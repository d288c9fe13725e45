"""A rough row gets its nearest class, though refinement may overshoot to a neighbour of an ill-conditioned root."""

import numpy as np
import pytest
from helpers.claims import filed, shipped
from helpers.reference import literal_discrepancy, random_image

import cazac_algebra as cz
from cazac_algebra.catalogue.catalogue import overlay_of
from cazac_algebra.core.arrays import distance
from cazac_algebra.core.equations import jacobian, least_singular_value
from cazac_algebra.core.refine import refine_phases
from cazac_algebra.symmetry.canonical import align_rows, may_align

CATALOGUE = cz.Catalogue()


def worst_conditioned(n, count):
    """Return the isolated classes with the least singular values. A packed file gives those the most bits."""
    overlay = overlay_of(CATALOGUE, n)
    steps = overlay.quantisation_at(range(overlay.stored_count))
    likely = np.argsort(np.where(steps > 0, steps, np.inf))[:50] if steps.any() else range(len(steps))
    entries = [entry for entry in overlay.entries_at(list(likely)) if entry.proof == "contraction"]
    values = least_singular_value(np.array([entry.representative for entry in entries]))
    return [entries[index] for index in np.argsort(values)[:count]]


def ipuc_outputs_near(entry, count, rng):
    """Start round the root, mostly along its weakest direction, and project onto the unit circles until D ≤ 1e-3."""
    weakest = np.linalg.svd(jacobian(np.array(entry.representative)))[2][-2]
    offsets = rng.uniform(-0.1, 0.1, (count, 1)) * weakest + 0.01 * rng.normal(size=(count, entry.n))
    x, outputs = entry.sequence * np.exp(1j * offsets), []
    for _ in range(1000):
        spectrum = np.fft.fft(x / abs(x))
        x = np.fft.ifft(spectrum / abs(spectrum), norm="ortho")
        is_done = abs(abs(x) - 1).max(1) <= 1e-3
        outputs += list(x[is_done])
        if not len(x := x[~is_done]):
            break
    return np.array([random_image(row, rng) for row in outputs])


def neighbours_of(entry):
    overlay = overlay_of(CATALOGUE, entry.n)
    is_near = may_align(overlay.coarse_phases_at(range(overlay.stored_count)), entry.sequence, 0.15)
    return [other for other in overlay.entries_at(np.flatnonzero(is_near).tolist()) if not other.dimension]


@pytest.mark.parametrize("n", [n if n in (17, 22) else pytest.param(n, marks=pytest.mark.slow) for n in range(17, 27)])
def test_no_rough_output_gets_a_label_with_a_nearer_rival(n):
    rng, labelled = np.random.default_rng(n), 0
    for entry in worst_conditioned(n, 8):
        rows, rivals = ipuc_outputs_near(entry, 25, rng), neighbours_of(entry)
        distances = np.array([align_rows(rows / abs(rows), rival.sequence)[1] for rival in rivals]).T
        for verdict, own in zip(cz.classify(rows, catalogue=CATALOGUE).sequences, distances, strict=True):
            assert literal_discrepancy(rows[verdict.row - 1]) < 1.1e-3 and verdict.status != "new"
            assert verdict.label or own.min() > 0.1 or any(rival.label in verdict.reason for rival in rivals)
            if verdict.label:
                labelled += 1
                image = verdict.witness(rows[verdict.row - 1])
                assert distance(image / abs(image), np.exp(1j * verdict.representative)) < own.min() + 1e-7
    assert labelled > 150


@pytest.fixture(scope="module")
def overshooting():
    """A row that is nearest to 22.0.gm, but from which refinement reaches another class."""
    entry = CATALOGUE["22.0.gm"]
    rows = ipuc_outputs_near(entry, 400, np.random.default_rng(0))
    rows /= abs(rows)
    roots, is_solved = refine_phases(np.angle(rows))
    own = align_rows(rows, entry.sequence)[1]
    ratios = np.where(is_solved, distance(rows, np.exp(1j * roots)) / own, 0)
    index = ratios.argmax()
    reached = cz.classify(np.exp(1j * roots[index]), catalogue=CATALOGUE).sequences[0].label
    assert ratios[index] > 1.2 and reached != entry.label
    return rows[index], entry.label, reached, own[index]


def test_a_tolerance_admits_the_nearest_class_and_nothing_further(overshooting):
    row, nearest, _, gap = overshooting
    (verdict,) = cz.classify(row, tolerance=1.1 * gap).sequences
    assert verdict.label == nearest
    assert abs(verdict.witness(row) - np.exp(1j * verdict.representative)).max() <= verdict.distance
    assert cz.classify(row, tolerance=0.9 * gap).sequences[0].status == "not_cazac"


def test_overshooting_to_an_uncatalogued_root_is_no_discovery(overshooting, tmp_path):
    row, nearest, reached, _ = overshooting
    mine = filed(tmp_path, 22, [entry for entry in shipped(22)[1] if entry["label"] == nearest], shipped=False)
    assert reached not in mine and cz.classify(row, catalogue=mine).sequences[0].label == nearest


def test_a_row_between_two_classes_names_both():
    first, second = (CATALOGUE[label].sequence for label in ("22.0.p", "22.0.jw"))
    second = cz.equivalent(second, first, tolerance=0.1).witness(second)
    (verdict,) = cz.classify([f"{z:.2f}" for z in (first + second) / 2]).sequences
    assert verdict.status == "undecided" and "22.0.p" in verdict.reason and "22.0.jw" in verdict.reason


def test_a_summary_of_a_packed_length_counts_as_the_full_result_does(rng):
    """The summary compares rows with quantised phases, so the closest pairs of roots are the hard case."""
    twins = [rival for entry in worst_conditioned(24, 10) for rival in neighbours_of(entry)]
    rows = [*(random_image(entry.sequence, rng) for entry in twins), *cz.generate(24, 200, seed=9).sequences]
    full, summary = cz.classify(rows), cz.classify(rows, summary=True)
    assert (summary.classes, summary.statuses) == (full.classes, full.statuses)
    assert [verdict.label for verdict in full.sequences[: len(twins)]] == [entry.label for entry in twins]


def test_certify_and_equivalent_take_the_nearest_class_too(overshooting):
    row, nearest, reached, _ = overshooting
    assert cz.verify(cz.certify(row)[0])[0].label == nearest
    assert cz.equivalent(row, nearest) and not cz.equivalent(row, reached)


@pytest.mark.parametrize("label", ["19.0.pu", "24.0.yfw"])
def test_a_row_whose_refinement_stalls_gets_the_class_within_its_tolerance(label):
    entry = CATALOGUE[label]
    rows = ipuc_outputs_near(entry, 60, np.random.default_rng(0))
    is_solved = refine_phases(np.angle(rows))[1]
    rows = rows[~is_solved & (align_rows(rows / abs(rows), entry.sequence)[1] < 0.1)][:3]
    labels = [verdict.label for verdict in cz.classify(rows).sequences]
    assert labels and all(labels)
    assert [finding.label for finding in cz.verify(cz.certify(rows))] == labels
