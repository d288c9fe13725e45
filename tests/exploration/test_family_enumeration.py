"""Enumerating the interleaved families of a length, and storing each once."""

from itertools import permutations, product
from math import factorial, gcd

import networkx as nx
import numpy as np
import pytest
from helpers.catalogues import assert_same_entry
from helpers.reference import (
    literal_discrepancy,
    literal_images,
    random_image,
)
from helpers.structures import SHIPPED, e, interleave, printed, sequence, verdict_on

import cazac_algebra as cz
from cazac_algebra.certification.entries import certify_draft
from cazac_algebra.exploration import explore as exploration
from cazac_algebra.exploration.interleaved_families import interleaved_families


@pytest.mark.parametrize("n", range(2, 24))
def test_enumeration_gives_exactly_the_catalogues_families(n):
    families = [entry for entry in SHIPPED.length(n).classes if entry.dimension]
    members = list(interleaved_families(n, SHIPPED))
    assert sorted(verdict.label for verdict in cz.classify(members).sequences) == sorted(f.label for f in families)
    assert all(entry.names and entry.structure["kind"] == "interleaved" for entry in families)


@pytest.mark.parametrize(("m", "s"), [(2, 6), (3, 3), (5, 1), (4, 2)])
def test_enumeration_agrees_with_the_orbits_of_every_interleaving(m, s, rng):
    """Every choice of columns and residues is listed, and joined to its images under generators of the group."""
    n, k = s * m * m, np.arange(s * m * m)
    columns = [np.ones(1)]
    if s > 1:
        images = np.vstack([literal_images(entry.sequence) for entry in SHIPPED.length(s).classes])
        columns = list({tuple(x.round(7) + 0): x for x in images}.values())

    def name(x):
        return tuple((x / x[k % m]).round(7) + 0)

    graph = nx.Graph()
    for parts, residues in product(product(columns, repeat=m), permutations(range(m))):
        x = interleave(parts, rng, residues)
        images = [np.roll(x, 1), x * e(k / n), x.conj(), *(x[d * k % n] for d in range(2, n) if gcd(d, n) == 1)]
        graph.add_edges_from((name(x), name(image)) for image in images)
    assert len(graph) == len(columns) ** m * factorial(m)
    listed = [x for x in interleaved_families(n, SHIPPED) if name(x) in graph]
    assert len({frozenset(nx.node_connected_component(graph, name(x))) for x in listed}) == len(listed)
    assert len(listed) == nx.number_connected_components(graph)


@pytest.fixture(scope="module")
def explored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("families")
    cz.explore(24, folder, starts=128, from_scratch=True)
    return cz.Catalogue(folder, shipped=False)


def test_explore_files_every_interleaved_family_once(explored, rng):
    families = [entry for entry in explored.length(24).classes if entry.dimension]
    assert {entry.proof for entry in families} == {"template", "structure"}
    assert all(entry.names and explored[entry.dual].dual == entry.label for entry in families)
    columns = [sequence("6.0.a"), sequence("6.0.b")]
    rows = [interleave([random_image(columns[i], rng) for i in rng.integers(2, size=2)], rng) for _ in range(400)]
    verdicts = cz.classify(rows, catalogue=explored).sequences
    assert {verdict.label for verdict in verdicts} == {entry.label for entry in families}
    assert len(families) == 14
    for entry in families:
        assert_same_entry(entry, SHIPPED[entry.label])
    assert cz.verify_catalogue(24, sample=1, catalogue=explored)
    for verdict in verdicts[:40]:
        family = verdict.entry.family
        phases = [float(phase.subs(family.unknowns[0], verdict.parameters[0])) for phase in family.phases]
        assert np.allclose(np.exp(1j * np.array(phases)), np.exp(1j * verdict.representative))
        assert literal_discrepancy(np.exp(1j * np.array(phases))) < 1e-12


@pytest.mark.slow
def test_listing_the_families_resumes_when_time_runs_out_and_is_then_not_repeated(tmp_path):
    def run():
        reports = []
        length = cz.explore(
            20, tmp_path, seconds=1e-9, from_scratch=True, progress=lambda task, *_: reports.append(task)
        )
        return sum(bool(entry.dimension) for entry in length.classes), " ".join(reports)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exploration, "_FAMILIES_AT_A_TIME", 3)
        runs = [run()]
        while "Time ran out" in runs[-1][1]:
            runs.append(run())
    assert 1 < len(runs) <= 3 and runs[-1][0] == 8 and "interleaved" not in run()[1]


def test_a_familys_label_does_not_depend_on_how_it_was_met(explored, rng, tmp_path):
    x = interleave([random_image(sequence("6.0.b"), rng) for _ in range(2)], rng)
    draft = verdict_on(printed(random_image(x, rng)), catalogue=cz.Catalogue(tmp_path, shipped=False)).entry
    met, listed = certify_draft(draft), verdict_on(x, catalogue=explored).entry
    assert met.template == listed.template  # its offsets are proved, and then correctly rounded
    assert met.label.startswith("24.1.u-")
    assert_same_entry(SHIPPED[met.label], listed)
    assert np.allclose(met.sequence, listed.sequence, rtol=0, atol=1e-12)
