"""The properties that people choose by, against formulas that share no code with them."""

import json
from itertools import combinations
from math import gcd, prod

import numpy as np
import pytest
import sympy
from helpers.reference import chu, literal_images, literal_lobe_ratio, random_image, write_rows

import cazac_algebra as cz
from cazac_algebra.catalogue.catalogue import overlay_of
from cazac_algebra.properties.table import COLUMNS, PropertyColumns, table_path
from cazac_algebra.properties.tabulate import table_lines

CATALOGUE = cz.Catalogue()
BARKER = [1, 1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1]


def circulant(x):
    return np.array([np.roll(x, j) for j in range(len(x))])


def plain_defect(x):
    """Tadej and Życzkowski's: the real R with Σ H(i, k) conj H(j, k) (R(i, k) − R(j, k)) = 0, less 2n − 1."""
    h, n = circulant(x), len(x)
    system = np.zeros((n * (n - 1) // 2, n, n), complex)
    for row, (i, j) in enumerate(combinations(range(n), 2)):
        system[row, i], system[row, j] = h[i] * h[j].conj(), -h[i] * h[j].conj()
    system = system.reshape(len(system), -1)
    return (n - 1) ** 2 - np.linalg.matrix_rank(np.vstack([system.real, system.imag]), tol=1e-9)


def plain_butson(x):
    h = circulant(x)
    dephased = h * h[0, 0] / np.outer(h[:, 0], h[0])
    return next((q for q in range(1, 200) if np.allclose(dephased**q, 1, atol=1e-9)), None)


def plain_merit(x):
    lobes = np.abs(np.correlate(x, x, "full")) ** 2
    return lobes.max() / (lobes.sum() - lobes.max())


def plain_ambiguity(x):
    n, k = len(x), np.arange(len(x))
    sums = [np.vdot(x * np.exp(2j * np.pi * m * k / n), np.roll(x, -r)) for r in k for m in k]
    return np.abs(sums[1:]).max() / abs(sums[0])


def plain_papr(x, points=16):
    power = np.abs(np.polyval(x[::-1], np.exp(2j * np.pi * np.arange(points * len(x)) / (points * len(x))))) ** 2
    return 10 * np.log10(power.max() / power.mean())


PLAIN = {
    "merit_factor": plain_merit,
    "lobe_ratio_db": literal_lobe_ratio,
    "papr_db": plain_papr,
    "ambiguity_peak": plain_ambiguity,
}


@pytest.mark.parametrize("n", [2, 3, 8, 13])
def test_the_figures_of_any_sequence(n, rng):
    rows = rng.normal(size=(3, n)) + 1j * rng.normal(size=(3, n))
    measured = cz.check(rows)
    for name, function in (
        ("merit_factor", cz.merit_factor),
        ("papr_db", cz.papr),
        ("ambiguity_peak", cz.ambiguity_peak),
    ):
        expected = pytest.approx([PLAIN[name](x) for x in rows])
        assert function(rows) == expected and function(1e-90 * rows) == expected
        assert [getattr(row, name) for row in measured] == expected
    assert cz.papr(rows[0], 4) == pytest.approx(plain_papr(rows[0], 4))
    assert [(row.defect, row.butson_order) for row in measured] == [(None, None)] * 3


def test_known_figures():
    assert cz.merit_factor(BARKER) == pytest.approx(169 / 12)
    assert cz.papr(np.ones(10)) == pytest.approx(10) and cz.papr(chu(11), 1) == pytest.approx(0, abs=1e-12)
    assert cz.papr([1, 1, 1, -1, 1, 1, -1, 1]) <= 10 * np.log10(2) + 1e-12  # one of a Golay pair
    long = np.tile([1, 1j, 1, -1j], 20_000) * np.exp(0.1j * np.arange(80_000))
    assert cz.papr(long) == pytest.approx(10 * np.log10(np.abs(np.fft.fft(long, 1_280_000)).max() ** 2 / 80_000))
    assert cz.ambiguity_peak(chu(839, 5)) == pytest.approx(1)
    assert 1 / np.sqrt(101) < cz.ambiguity_peak(cz.construct("bjorck", 101)) < 2 / np.sqrt(101) + 4 / 101


def test_the_true_peak_is_as_near_as_the_manual_says(rng):
    for x in np.exp(2j * np.pi * rng.random((50, 9))):
        assert -1e-9 < plain_papr(x, 512) - cz.papr(x) < 0.042


def test_rows_with_no_figure_give_null(cazac, tmp_path):
    np.save(tmp_path / "x.npy", np.array([[0, 0, 0, 0], [1, 0, 0, 0], [1, 1, 1, -1]], complex))
    result = cazac("check", "x.npy", "--json").json
    zeros, spike, good = result["sequences"]
    assert (zeros["merit_factor"], zeros["papr_db"], zeros["ambiguity_peak"]) == (None, None, None)
    assert (spike["merit_factor"], spike["papr_db"]) == (None, pytest.approx(0))
    assert (good["defect"], good["butson_order"], result["sets"][0]["count"]) == (3, 2, 2)


def test_the_defects_of_the_papers_classes(cazac):
    assert [cazac("catalogue", "show", f"8.0.{letter}", "--json").json["defect"] for letter in "abc"] == [5, 0, 0]
    assert [row.defect for row in cz.check(["8.0.a", "8.0.b", "8.0.c"])] == [5, 0, 0]
    assert [row.defect for row in cz.check([cz.Catalogue()[f"8.0.{c}"].sequence.round(3) for c in "abc"])] == [5, 0, 0]


@pytest.mark.parametrize(("name", "defect"), [("circulant_V12_d9.dat", 9), ("circulant_V10.dat", 0)])
def test_the_defects_of_the_public_files(name, defect, cazac, shared):
    result = cazac("check", shared(f"public/{name}"), "--variable", "x", "--json")
    assert result.json["sequences"][0]["defect"] == defect


@pytest.mark.parametrize("n", [2, 4, 6, 7, 12, 16, 18, 30, 63, 64, 101])
def test_a_chirp_is_the_fourier_matrix(n, rng):
    """Its defect is Tadej and Życzkowski's n Π (1 + k − k/p) − 2n + 1, over the prime powers p^k of n."""
    expected = n * prod(1 + k - sympy.Rational(k, p) for p, k in sympy.factorint(n).items()) - 2 * n + 1
    x = random_image(chu(n), rng)
    for row in cz.check([x, x.astype(np.complex64)]):
        assert (row.defect, row.butson_order) == (expected, n)


@pytest.mark.parametrize("n", [4, 6, 8, 9, 10, 12, 13])
def test_the_invariants_of_the_catalogue(n, rng):
    for entry in CATALOGUE.length(n).classes:
        found, x = cz.class_properties(entry), random_image(entry.sequence, rng)
        assert found.defect == plain_defect(x) == cz.check(x)[0].defect
        if not entry.dimension:
            assert found.butson_order == plain_butson(x)
            assert found.ambiguity_peak == pytest.approx(plain_ambiguity(x), abs=1e-6)


def test_a_special_member_has_its_own_defect_and_a_near_one_does_not():
    frank = cz.construct("frank", 16)
    near = frank * np.exp(1e-3j * np.sqrt(np.arange(16) % 4))
    exact, rounded, other = cz.check([frank, [f"{z * np.exp(1j):.4f}" for z in frank], near])
    assert (exact.defect, exact.butson_order) == (rounded.defect, rounded.butson_order) == (plain_defect(frank), 4)
    assert (other.defect, other.butson_order) == (plain_defect(near), None) and other.defect < exact.defect
    (blurred,) = cz.check([[f"{z:.3f}" for z in frank * np.exp(1j * np.tile([0, 1, 0.001, 1], 4))]])
    assert blurred.cazac and blurred.defect is None


@pytest.mark.parametrize(("n", "decimals"), [(9, 7), (16, 6), (36, 4)])
def test_one_free_phase_gives_no_false_butson_order(n, decimals, rng):
    column = np.arange(n) % round(n**0.5) == 1
    members = [cz.construct("frank", n) * np.exp(1j * turn * column) for turn in rng.uniform(0, 6, 12)]
    rows = cz.check([[f"{z:.{decimals}f}" for z in x * np.exp(1j)] for x in members])
    assert [(row.cazac, row.butson_order) for row in rows] == [(True, None)] * 12


def test_the_limits_on_length_and_oversampling():
    short, long, longer = (cz.check(cz.construct("zc", n))[0] for n in (127, 131, 4099))
    assert [(row.defect, row.butson_order) for row in (short, long, longer)] == [(0, 127), (None, 131), (None, None)]
    assert longer.ambiguity_peak is None and longer.merit_factor > 1
    with pytest.raises(cz.InputError, match="up to length 4,096"):
        cz.ambiguity_peak(chu(4099))
    with pytest.raises(cz.InputError, match="oversampling"):
        cz.papr(chu(5), 0)


@pytest.mark.parametrize("label", ["2.0.a", "5.0.a", "6.0.b", "7.0.c", "8.0.a", "8.0.c", "10.0.j"])
def test_the_best_over_an_orbit(label):
    found, images = cz.class_properties(label), literal_images(CATALOGUE[label].sequence)
    assert found.merit_factor == pytest.approx(max(map(plain_merit, images)), abs=1e-6)
    assert found.papr_db == pytest.approx(min(map(plain_papr, images)), abs=1e-6)


@pytest.mark.parametrize("label", ["8.1.a", "9.2.a", "13.0.f", "16.3.b", "23.0.bcd", "24.1.j", "26.0.zz"])
def test_the_best_image_is_in_the_class_and_attains_the_figure(label):
    found = cz.class_properties(label, catalogue=CATALOGUE)
    images = {name: cz.best_image(found, name, catalogue=CATALOGUE) for name in [*PLAIN, "butson_order"]}
    assert {row.label for row in cz.classify(list(images.values()), catalogue=CATALOGUE).sequences} == {label}
    for name, plain in PLAIN.items():
        assert plain(images[name]) == pytest.approx(getattr(found, name), abs=1e-6)
    assert plain_butson(images["butson_order"]) == found.butson_order


def test_no_member_on_a_grid_beats_a_familys_figures():
    found = cz.class_properties("8.1.a")
    members = [cz.construct("popovic", 8, weights=[0, turn]) for turn in np.arange(48) / 48]
    images = [image for x in members for image in literal_images(x)[:256:8]]
    assert found.merit_factor + 1e-6 >= max(map(plain_merit, images)) > found.merit_factor - 0.1
    assert found.papr_db - 1e-4 <= min(map(plain_papr, images)) < found.papr_db + 0.1
    assert found.butson_order == min(filter(None, map(plain_butson, members))) == 4


def test_the_kinds_of_symmetry():
    for entry in [*CATALOGUE.length(8).classes, *CATALOGUE.length(11).classes]:
        x, n, k = entry.sequence, entry.n, np.arange(entry.n)

        def is_fixed(y, shifts=k, x=x, n=n):
            return any(np.abs(np.fft.fft(np.roll(y, r) * x.conj())).max() > n - 1e-9 for r in shifts)

        others = [x[d * k % n] for d in range(2, n - 1) if gcd(d, n) == 1]
        kinds = {
            "reversal": is_fixed(x[::-1]),
            "conjugate-reversal": is_fixed(x[::-1].conj()),
            "conjugation": is_fixed(x.conj()),
            "translation": is_fixed(x, k[1:]),
            "decimation": any(is_fixed(y) or is_fixed(y.conj()) for y in others),
            "self-dual": cz.classify(cz.dft(x)).sequences[0].label == entry.label,
        }
        assert cz.class_properties(entry).symmetry == tuple(kind for kind in kinds if kinds[kind])


@pytest.mark.parametrize("n", CATALOGUE.lengths())
def test_the_shipped_table_has_every_class_and_is_what_the_program_computes(n, rng):
    overlay = overlay_of(CATALOGUE, n)
    stored = [json.loads(line) for line in table_path(n).read_text().splitlines()[1:]]
    assert [row[0] for row in stored] == list(overlay.labels())
    assert None not in (row[COLUMNS.index("defect")] for row in stored)
    families = overlay.families()
    stated = [summary.lobe_ratio_db for summary in overlay.summaries_at(families)]
    assert PropertyColumns(overlay, families)["lobe_ratio_db"] == pytest.approx(stated, abs=6e-4)
    sample = {*rng.integers(len(overlay), size=8).tolist()} - {*(families if n > 8 else [])}
    for index, line in zip(sample, table_lines(overlay.entries_at(list(sample))) if sample else [], strict=True):
        fresh = json.loads(line)
        assert fresh[:6] == stored[index][:6] and fresh[6:10] == pytest.approx(stored[index][6:10], abs=2e-6)


def test_a_users_entry_under_a_shipped_label_gets_its_own_properties(tmp_path):
    header, a, b, *_ = (table_path(7).parents[1] / "007.jsonl").read_text().splitlines()
    header = json.dumps(json.loads(header) | {"entries": 1})
    (tmp_path / "007.jsonl").write_text(f"{header}\n{b.replace('7.0.b', '7.0.a')}\n")
    mine = cz.class_properties("7.0.a", catalogue=cz.Catalogue(tmp_path, shipped=False))
    assert (mine.butson_order, cz.class_properties(json.loads(a)["label"]).butson_order) == (None, 7)


def test_check_and_show_print_the_properties(cazac, tmp_path):
    write_rows(tmp_path / "x.csv", ["1, 1, 1, -1"])
    assert (
        "merit factor 4.000; PAPR 2.48 dB; ambiguity peak 1.0000; defect 3; Butson order 2"
        in cazac("check", "x.csv").out
    )
    shown = " ".join(cazac("catalogue", "show", "8.0.a").out.split())
    assert "Defect 5 an invariant of the class" in shown and "Merit factor 3.215 the best over the orbit" in shown
    assert "the best found among its members" in cazac("catalogue", "show", "8.1.a").out
