"""The group stage and the orbit graph: networkx decides the classes, and the stages run one way."""

import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from helpers.reference import random_image

import cazac_algebra as cz
from cazac_algebra.classification.matcher import Matcher
from cazac_algebra.classification.matching import discover
from cazac_algebra.classification.matching.rows import Outcome, SampledContinuum, batch_rows, exact_rows, refine_rows

EMPTY = cz.Catalogue(shipped=False)

UNCATALOGUED = {
    "simple root": lambda: cz.generate(29, seed=3).sequences[0],
    "singular root": lambda: next(e for e in cz.Catalogue().length(13).classes if e.proof == "field").sequence,
    "interleaving": lambda: cz.construct("popovic", 28, weights=[0, 0.1]),
    "formula": lambda: cz.construct("zadoff-chu", 139, root=25),
    "long product": lambda: cz.construct("product", 77, parts=["7.0.b", "11.0.j"]),
}


@pytest.mark.parametrize("kind", UNCATALOGUED)
def test_only_the_graphs_edges_make_uncatalogued_rows_one_class(kind, monkeypatch, rng):
    x = UNCATALOGUED[kind]()
    rows = [random_image(x, rng) for _ in range(3)]
    assert [found.count for found in cz.classify(rows, catalogue=EMPTY).classes] == [3]

    components = nx.connected_components

    def ignoring_edges_between_rows(graph):
        return components(nx.subgraph_view(graph, filter_edge=lambda *ends: {*map(type, ends)} != {int}))

    monkeypatch.setattr(nx, "connected_components", ignoring_edges_between_rows)
    assert [found.count for found in cz.classify(rows, catalogue=EMPTY).classes] == [1, 1, 1]


@pytest.mark.parametrize("kind", UNCATALOGUED)
def test_a_later_batch_joins_the_class_of_an_earlier_one(kind, rng):
    x = UNCATALOGUED[kind]()
    rows = [random_image(x, rng) for _ in range(3)]
    together = cz.classify(rows, catalogue=EMPTY).sequences
    batches = (cz.Batch(row[None], np.zeros(1), np.array([number])) for number, row in enumerate(rows, 1))
    for row, one, other in zip(rows, together, cz.classify(batches, catalogue=EMPTY).sequences, strict=True):
        assert one.class_index == other.class_index == 0
        for verdict in one, other:
            assert np.allclose(verdict.witness(row), np.exp(1j * verdict.representative), atol=1e-3)


def test_a_batch_passes_the_stages_in_order():
    """The rows are an isolated class and a member of a family, both uncatalogued, and neither has parts to classify."""
    rows, files = [cz.Catalogue()["9.0.a"].sequence, cz.construct("frank", 9)], []

    def record(frame, event, _):
        stage = Path(frame.f_code.co_filename)
        is_stage = stage.stem in ("lookup", "decompose", "discover", "grouping") and stage.parent.name == "matching"
        if event == "call" and is_stage and files[-1:] != [stage.stem]:
            files.append(stage.stem)

    sys.setprofile(record)
    try:
        result = cz.classify(rows, catalogue=EMPTY)
    finally:
        sys.setprofile(None)
    assert len(result.classes) == 2 and files == ["lookup", "decompose", "discover", "grouping"]


def test_a_members_witness_does_not_depend_on_its_batch(rng):
    rows = [random_image(cz.construct("popovic", 32, weights=rng.random(4)), rng) for _ in range(12)]
    batches = (cz.Batch(row[None], np.zeros(1), np.array([number])) for number, row in enumerate(rows, 1))
    for one, other in zip(cz.classify(rows).sequences, cz.classify(batches).sequences, strict=True):
        assert str(one.witness) == str(other.witness) and np.allclose(one.parameters, other.parameters)


@pytest.mark.usefixtures("up_to_23")
def test_a_coarse_product_whose_factors_are_certain_is_known(tmp_path):
    phases = np.angle(cz.construct("product", 26, parts=["2.0.a", "13.0.f"]))
    (tmp_path / "x.txt").write_text(" ".join(f"{phase:.1f}" for phase in phases))
    assert cz.classify(cz.read(tmp_path / "x.txt")).sequences[0].status == "known"


@pytest.mark.parametrize("is_optional", [False, True])
def test_optional_rows_are_skipped_once_two_have_landed_on_a_sampled_continuum(is_optional, monkeypatch):
    sample = SampledContinuum(UNCATALOGUED["singular root"](), 1)
    monkeypatch.setattr(discover, "_continuum_through", lambda *_: sample)
    rows = refine_rows(exact_rows(np.array([sample.point] * 3), is_optional))
    result = discover.discover(rows, Matcher(EMPTY).classes(13))
    skipped = [index for some in result.failed if some.outcome == Outcome.SKIPPED for index in some.indices]
    assert (len(result.recognised), skipped) == ((2, [2]) if is_optional else (3, []))


def test_a_failure_is_an_outcome_and_never_a_class_number():
    x = np.array([cz.Catalogue()["8.0.b"].sequence, np.ones(8)])
    matches = Matcher(cz.Catalogue()).match(batch_rows(x, 0.0, 0.0, 0.1), np.array([True, False]))
    assert matches.outcomes.tolist() == [Outcome.MATCHED, Outcome.DISCREPANT]
    assert matches.class_numbers == [1, None]


def test_describing_a_class_leaves_its_draft_unchanged():
    matcher = Matcher(EMPTY)
    (number,) = matcher.classes_of(cz.construct("bjorck", 7)[None])
    draft = matcher.classes(7)[number]
    assert "Björck II" in matcher.description(7, number).entry.names
    assert matcher.classes(7)[number] is draft and draft.names == ()


@pytest.mark.parametrize("summary", [False, True])
def test_the_classes_are_the_components_that_networkx_finds(summary, monkeypatch):
    monkeypatch.setattr(nx, "connected_components", lambda graph: [set(graph)])
    assert [c.count for c in cz.classify(["8.0.a", "8.0.b", "8.1.a"], summary=summary).classes] == [3]
    assert [c.count for c in cz.survey(8, 100, summary=summary).classes] == [100]


@pytest.mark.usefixtures("up_to_23")
def test_orbit_graph_is_that_graph_and_the_dft_only_adds_edges(monkeypatch, rng):
    entry = next(e for e in cz.Catalogue().length(11).classes if e.dual != e.label)
    new = cz.generate(25).sequences[0]
    rows = [entry.sequence, cz.dft(entry), new, cz.dft(new), *(random_image(entry.sequence, rng) for _ in range(50))]
    grouped, components = [], nx.connected_components
    monkeypatch.setattr(nx, "connected_components", lambda g: grouped.append((g, len(g))) or components(g))
    plain, dual = cz.orbit_graph(rows), cz.orbit_graph(rows, dft=True)
    assert {(plain.graph, 6), (dual.graph, 6)} <= set(grouped)  # four forms and two entries
    assert set(plain.graph) == set(dual.graph) > {("entry", entry.label), ("entry", entry.dual)}
    assert all(dual.graph.has_edge(*edge) for edge in plain.graph.edges)
    assert len(dual.graph.edges) == len(plain.graph.edges) + 2
    assert [len(graph.classes()) for graph in (plain, dual)] == [4, 2]
    assert dual.witness(0, 1) is None


@pytest.mark.usefixtures("up_to_23")
def test_a_class_is_an_entry_from_its_discovery_to_the_catalogue(tmp_path):
    rows = [cz.generate(25).sequences[0], cz.construct("popovic", 28, weights=[0, 0.1])]
    drafts = [verdict.entry for verdict in cz.classify(rows).sequences]
    assert [(type(d), d.label, d.dimension, d.proof) for d in drafts] == [
        (cz.Entry, "", k, "numerical") for k in (0, 1)
    ]
    cz.add_classes(cz.classify(rows), tmp_path)
    catalogue = cz.Catalogue(tmp_path)
    isolated, family = (verdict.entry for verdict in cz.classify(rows, catalogue=catalogue).sequences)
    assert isolated == catalogue[isolated.label] and isolated.orbit_size == drafts[0].orbit_size
    assert isolated.representative == pytest.approx(drafts[0].representative, abs=1e-9)
    assert type(family.family) is cz.Template and family.family.is_identity() and family.names == drafts[1].names
