"""What each picture draws, against values from formulas."""

import io
import json
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from helpers.reference import chu, literal_discrepancy, literal_images, literal_lobe_ratio, write_complex
from helpers.signals import noise, noisy, offset
from matplotlib.image import imread

import cazac_algebra as cz
from cazac_algebra.catalogue.catalogue import SHIPPED
from cazac_algebra.cli.commands.plot import KINDS
from cazac_algebra.views.plots import figure as figure_module
from cazac_algebra.views.plots.classes import plot_orbits, plot_phases
from cazac_algebra.views.plots.searches import plot_discovery, plot_lobe_ratios, plot_trajectories
from cazac_algebra.views.plots.sequences import plot_ambiguity, plot_autocorrelation, plot_constellation

BARKER = [1, 1, 1, -1]


def coloured_pixels(image):
    """Count the pixels that are not grey. Axes, grids and text are grey, so these come from the data."""
    return int((np.ptp(imread(image)[..., :3], axis=-1) > 0.2).sum())


def member(t):
    """A Popović sequence of length 8, from the paper's Table IV."""
    e = np.exp(1j * t)
    return np.array([1, e, 1j, -e, 1, -e, 1j, e])


def points(line):
    return line.get_xdata() + 1j * line.get_ydata()


PICTURES = {
    "trajectories 10 --count 3": "IPUC from 3 random starts, n = 10",
    "lobes": "Main lobe over highest aperiodic sidelobe",
    "scatter --count 300": "300 sequences of length 8, by class",
    "constellation 8.0.c": "8.0.c",
    "autocorrelation x.txt --row 2": "x.txt, sequence 2",
    "ambiguity 8.1.a": "8.1.a",
    "orbits x.txt": "Orbit graph: 2 of 2 classes",
    "correlation x.txt --row 2": "Length 7: root 1, shift 0",
    "discovery 17": "Discovery curve",
}


@pytest.fixture
def saved(monkeypatch):
    """Return the list of the figures that the program goes on to save."""
    figures, save = [], figure_module.save

    def watched(figure, path):
        figures.append(figure)
        save(figure, path)

    monkeypatch.setattr(figure_module, "save", watched)
    return figures


@pytest.mark.parametrize("arguments", PICTURES)
def test_pictures(arguments, cazac, tmp_path, saved):
    write_complex(tmp_path / "x.txt", [member(0.3), chu(7), member(0.9)])
    assert cazac("plot", *arguments.split(), "-o", "x.png").status == 0
    assert coloured_pixels("x.png") > 300
    assert saved[0].get_suptitle() == PICTURES[arguments]


def test_every_kind_is_tried():
    assert {arguments.split()[0] for arguments in PICTURES} == set(KINDS)


@pytest.mark.parametrize(("suffix", "signature"), [("svg", b"<svg"), ("pdf", b"%PDF")])
def test_the_chosen_row_in_other_formats(suffix, signature, cazac, tmp_path, saved):
    write_complex(tmp_path / "x.txt", [member(0.3), 5 * chu(7), member(0.9)])
    assert cazac("plot", "constellation", "x.txt", "--row", 2, "-o", f"x.{suffix}").status == 0
    assert signature in Path(f"x.{suffix}").read_bytes()[:400]
    assert np.allclose(points(saved[0].axes[0].lines[1]), chu(7), atol=1e-5)
    assert cazac("plot", "constellation", "x.txt", "--row", 4, "-o", f"x.{suffix}").status == 2


def test_a_notebook_shows_a_figure_without_pyplot():
    code = (
        "import sys; from cazac_algebra.views.plots.sequences import plot_constellation;"
        "sys.stdout.buffer.write(plot_constellation('8.0.c')._repr_png_());"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    image = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert coloured_pixels(io.BytesIO(image)) > 300


def test_the_constellation():
    figure = plot_constellation([3, 3j, -3, 3j], title="$x^$\x1b")
    assert np.allclose(points(figure.axes[0].lines[1]), [1, 1j, -1, 1j])
    assert [text.get_text() for text in figure.axes[0].texts] == ["0", "1,3", "2"]
    assert figure.get_suptitle() == "$x^$\\x1b" and figure._repr_png_()


def test_one_sequence_in_any_form(tmp_path):
    entry = cz.Catalogue()["8.0.c"]
    cz.write(tmp_path / "x.npy", entry.sequence)
    for given in "8.0.c", entry, cz.classify(entry).sequences[0], cz.read(tmp_path / "x.npy"):
        assert np.allclose(points(plot_constellation(given).axes[0].lines[1]), entry.sequence)


def test_the_autocorrelations():
    circular, aperiodic = plot_autocorrelation(BARKER).axes
    side = 20 * np.log10(1 / 4)
    assert list(circular.lines[0].get_xdata()) == [-3, -2, -1, 0, 1, 2, 3]
    assert np.allclose(circular.lines[0].get_ydata(), [-80, -80, -80, 0, -80, -80, -80])
    assert np.allclose(aperiodic.lines[0].get_ydata(), [side, -80, side, 0, side, -80, side])
    assert np.allclose(aperiodic.lines[1].get_ydata(), side)


def test_a_chirps_ambiguity_is_one_line():
    """x(k) = exp(2πik²/7) has x(k + r) conj x(k) ∝ exp(2πi 2rk/7), so its ridge is m = 2r."""
    image = plot_ambiguity(np.exp(2j * np.pi * np.arange(7) ** 2 / 7)).axes[0].images[0]
    doppler, delay = np.mgrid[-3:4, -3:4]
    assert np.allclose(image.get_array(), (doppler - 2 * delay) % 7 == 0)
    assert list(image.get_extent()) == [-3.5, 3.5, -3.5, 3.5] and image.origin == "lower"
    assert np.allclose(plot_ambiguity(chu(601)).axes[0].images[0].get_array().max(0), 1)


def drawn(axes):
    """Return how many edges of each kind join which kinds of node, read back from the picture's coordinates."""
    kinds = {tuple(point): line.get_label() for line in axes.lines for point in line.get_xydata()}
    return Counter(
        (edges.get_label(), *sorted(kinds[tuple(end)] for end in segment))
        for edges in axes.collections
        for segment in edges.get_segments()
    )


def test_the_orbit_graph():
    rows = [member(0.3), np.roll(member(0.3), 1), member(0.9), "8.0.a", "8.0.a", np.ones(8)]
    family, isolated = plot_orbits(rows).axes
    assert drawn(family) == {
        ("witness", "form", "row"): 3,
        ("membership", "family", "form"): 2,
        ("membership", "entry", "family"): 1,
    }
    assert drawn(isolated) == {("witness", "form", "row"): 2, ("witness", "entry", "form"): 1}
    assert [text.get_text() for text in (*family.texts, *isolated.texts)] == ["8.1.a", "8.0.a"]


def test_the_dft_adds_an_edge_to_the_orbit_graph():
    entry = next(entry for entry in cz.Catalogue() if entry.dual != entry.label and not entry.dimension)
    rows = [entry, np.fft.fft(entry.sequence, norm="ortho")]
    assert len(plot_orbits(rows).axes) == 2
    (axes,) = plot_orbits(rows, dft=True).axes
    assert drawn(axes) == {("witness", "form", "row"): 2, ("witness", "entry", "form"): 2, ("dual", "form", "form"): 1}


def test_the_phase_scatter():
    isolated = cz.Catalogue()["8.0.a"].representative
    left, right = plot_phases([1j * member(0.3), "8.0.a", member(0.9), np.ones(8)]).axes
    assert [line.get_label() for line in left.lines] == ["other rows", "8.0.a (C_a): 25%", "8.1.a (P): 50%"]
    assert np.allclose(left.lines[1].get_xydata(), [[isolated[1], isolated[5]]])
    assert np.allclose(left.lines[2].get_xydata(), [[0.3, 0.3 + np.pi], [0.9, 0.9 + np.pi]])
    assert np.allclose(right.lines[2].get_xydata(), [[np.pi / 2, 0.3 + np.pi], [np.pi / 2, 0.9 + np.pi]])


def test_the_trajectories():
    runs = [cz.ipuc(20, iterations=3, restarts=0, trajectory=True), cz.ipuc(8, trajectory=True)]
    axes = plot_trajectories(runs).axes[0]
    cut_short = [cz.ipuc(20, iterations=k, restarts=0).sequence for k in range(4)]
    assert np.allclose(axes.lines[0].get_xydata(), list(enumerate(map(literal_discrepancy, cut_short), 1)))
    assert axes.lines[1].get_ydata()[-1] <= 1e-3 < axes.lines[1].get_ydata()[0]
    colours = {line.get_label(): line.get_color() for line in axes.lines[2:]}
    assert [line.get_color() for line in axes.lines[:2]] == [colours["did not (1)"], colours["reached the target (1)"]]


def test_the_lobe_ratios():
    results = [cz.radar(n, rounds=0) for n in (7, 6)]
    bound, best, chirp = plot_lobe_ratios(results).axes[0].lines
    assert np.allclose(bound.get_xydata(), [[6, 20 * np.log10(6)], [7, 20 * np.log10(7)]])
    assert np.allclose(best.get_ydata(), [literal_lobe_ratio(np.exp(1j * r.phases)) for r in reversed(results)])
    assert np.allclose(chirp.get_ydata(), [max(map(literal_lobe_ratio, literal_images(chu(n)))) for n in (6, 7)])


def test_the_discovery_curve():
    with (SHIPPED / "010.jsonl").open(encoding="utf-8") as stream:
        runs = json.loads(stream.readline())["runs"]
    for given in 10, [np.int64(10)], cz.Catalogue().length(10):
        curves = [line.get_xydata().tolist() for line in plot_discovery(given).axes[0].lines]
        assert curves == [run["discovery"] for run in runs] != []


@pytest.mark.parametrize(
    ("plot", "given", "words"),
    [
        (plot_constellation, [BARKER, BARKER], "expected one sequence"),
        (plot_autocorrelation, None, "expected a sequence"),
        (plot_ambiguity, np.ones(2049), "up to length 2,048"),
        (plot_orbits, np.ones(8), "no row has a class"),
        (plot_phases, [BARKER, chu(7)], "one length"),
        (plot_phases, chu(3), "at least 4"),
        (plot_phases, [], "found none"),
        (plot_trajectories, 50, "results of ipuc"),
        (plot_trajectories, cz.ipuc(4), "no trajectory"),
        (plot_lobe_ratios, BARKER, "results of radar"),
        (plot_lobe_ratios, "absent.json", "no such sweep file"),
        (plot_discovery, 8.5, "whole number"),
    ],
)
def test_what_cannot_be_drawn_is_refused(plot, given, words):
    with pytest.raises(cz.InputError, match=words):
        plot(given)


def test_the_correlation_plot_peaks_at_the_root_and_the_shift(rng):
    figure = cz.plot_correlation(noisy(offset(np.roll(chu(63, 25), -40), 0.4), rng, 10))
    correlations = figure.axes[0].images[0].get_array()
    assert np.unravel_index(correlations.argmax(), correlations.shape) == (25, 40) and 0.9 < correlations.max() <= 1
    assert "no root" in cz.plot_correlation(noise(rng, 63)).get_suptitle()
