"""`identify` on single signals, and `check` through the same estimator."""

import numpy as np
import pytest
from helpers.reference import chu, random_image, write_complex
from helpers.signals import bjorck, channel, frank, noise, noisy, offset, p1, preamble, px, symbol, zeroed
from scipy.signal import resample

import cazac_algebra as cz
from cazac_algebra.signals.detection.false_alarm import log_false_alarm

COVER = np.array([1, -1, -1, 1, -1, 1, 1, 1, -1, 1, 1, -1])


def in_fft_order(x, size):
    return np.roll(np.pad(x, (0, size - len(x))), -(len(x) // 2))


# Each form, with its length, its root and what else the match must say.
FORMS = {
    "shifted": (np.roll(chu(139, 25), -7), 139, 25, {"shift": 7, "entries": 139, "frequency_offset": 0}),
    "even length": (np.roll(chu(200, 33), -150), 200, 33, {"shift": 150}),
    "offset": (offset(chu(139, 25), 0.3), 139, 25, {"shift": 0, "frequency_offset": pytest.approx(0.3, abs=0.02)}),
    "extended": (np.resize(chu(283, 155), 288), 283, 155, {"entries": 288, "prefix": 0}),
    "truncated": (chu(839, 129)[:700], 839, 129, {"entries": 700}),
    "repeated": (np.tile(chu(31, 3), 5), 31, 3, {"entries": 155}),
    "prefix": (np.r_[chu(139, 7)[-16:], chu(139, 7)], 139, 7, {"start": 16, "prefix": 16, "shift": 0}),
    "guard": (np.pad(chu(139, 7), (40, 200)), 139, 7, {"start": 40, "stop": 179}),
    "zeroed": (np.pad(zeroed(chu(601, 147)), (212, 211)), 601, 147, {"start": 212, "centre": "zeroed"}),
    "zeroed elsewhere": (zeroed(chu(139, 7), 20), 139, 7, {"zeroed": 20, "centre": None}),
    "dropped": (np.delete(chu(601, 600), 300), 601, 600, {"centre": "dropped", "entries": 601}),
    "dropped, in a guard": (np.pad(np.delete(chu(63, 29), 31), 5), 63, 29, {"centre": "dropped", "start": 5}),
    "inserted": (np.insert(chu(144, 5), 72, 0), 144, 5, {"centre": "inserted"}),
    "FFT order": (in_fft_order(zeroed(chu(63, 34)), 128), 63, 34, {"start": 97, "centre": "zeroed"}),
    "channel": (np.delete(chu(601, 147) * channel(601), 300), 601, 147, {"centre": "dropped"}),
    "symbol": (symbol(zeroed(chu(301, 47)), 512), 301, 47, {"domain": "subcarriers", "fft_size": 512, "shift": 0}),
    "symbol, offset": (
        symbol(chu(139, 20), 256, 18, bins=3.4),
        *(139, 20, {"start": 18, "prefix": 18, "frequency_offset": pytest.approx(3.4, abs=0.02)}),
    ),
    "odd FFT size": (symbol(chu(139, 20) * channel(139), 300, 40), 139, 20, {"fft_size": 300}),
    "burst": (np.pad(symbol(chu(139, 20), 256), (333, 200)), 139, 20, {"start": 333, "fft_size": 256}),
    "comb": (symbol(np.kron(chu(107, 9), [1, 0]), 256, 18), 107, 9, {"domain": "subcarriers"}),
    "preamble": (symbol(preamble(139, 20, 26), 256, 33), 139, 132, {"dual_root": 20, "dual_shift": 26, "start": 33}),
    "its subcarriers": (preamble(839, 129, 26), 839, 13, {"dual_root": 129, "dual_shift": 26, "domain": "samples"}),
    "DFT with a null": (np.fft.fft(zeroed(chu(139, 29)), norm="ortho"), 139, 29, {"centre": "zeroed"}),
    "a faint DC offset": (chu(139, 5) - chu(139, 5).mean(), 139, 5, {"domain": "samples", "zeroed": None}),
    "a DC offset": (chu(139, 25) + 1, 139, 25, {"spurs": (0,), "cover": ()}),
    "a tone": (chu(139, 25) + offset(np.full(139, 3), 17.3), 139, 25, {"domain": "samples", "shift": 0}),
    "fractional chips": (chu(139, 25)[np.arange(347) * 2 // 5], 139, 25, {"step": pytest.approx(2.5, abs=0.01)}),
    "interpolated": (resample(np.roll(chu(139, 25), -9), 556), 139, 25, {"step": 4, "shift": 9, "domain": "samples"}),
    "interpolated burst": (np.pad(resample(chu(139, 25), 556), 300), 139, 25, {"start": 300, "shift": 0}),
    "extended, with an offset": (offset(np.resize(chu(71, 30), 72), 30), 71, 30, {"start": 0, "prefix": 0}),
    "held": (np.repeat(chu(63, 25), 5), 63, 25, {"step": 5, "domain": "samples"}),
    "block cover": (np.kron(COVER, chu(11, 5)), 11, 5, {"cover": tuple(np.repeat(COVER, 11))}),
    "cover": (np.resize(chu(131, 45), 132) * np.tile(COVER, 11), 131, 45, {"cover": tuple(np.tile(COVER, 11))}),
}


def best(x, **options):
    (found,) = cz.identify(x, **options)
    assert found, found.reason
    return found.matches[0]


@pytest.mark.parametrize("decibels", [300, 18])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_its_length_and_root(form, decibels, rng):
    x, n, root, fields = FORMS[form]
    match = best(noisy(x, rng, decibels))
    assert (match.family, match.length) == ("zadoff-chu", n) and match.false_alarm < 1e-9
    assert match.root == root
    assert {name: getattr(match, name) for name in fields} == fields


@pytest.mark.parametrize("form", sorted(FORMS.keys() - {"odd FFT size", "burst", "comb", "interpolated burst"}))
def test_check_gives_the_root_through_noise(form, rng):
    x, n, root, _ = FORMS[form]
    (measured,) = cz.check(noisy(x, rng, 25))
    assert not measured and f"length {n} and root {root}" in measured.reason
    assert "cazac identify" in measured.reason


@pytest.mark.parametrize("row", [np.delete(chu(63, 25), 31), zeroed(chu(63, 25), 0), zeroed(chu(64, 5), 40)])
def test_the_remedy_for_a_missing_entry_makes_it_cazac(row):
    reason = cz.check(1j * row)[0].reason
    index = int(reason.split("entry k = ")[-1].split()[0])
    value = complex(reason.split("restore it to ")[1].split(";")[0])
    restored = np.insert(1j * row[row != 0], index, value)
    assert cz.discrepancy(restored) < 1e-5


def test_the_dual_root_is_that_of_the_inverse_dft():
    for n, root, shift in (139, 25, 3), (64, 5, 9), (63, 29, 0):
        match = best(np.fft.fft(np.roll(chu(n, root), -shift)))
        assert (match.dual_root, match.dual_shift) == (root, shift)


def test_the_correlation_is_the_normalised_inner_product(rng):
    x = np.roll(chu(199, 40), -11)
    y = noisy(x, rng, 0)
    match = best(y)
    assert (match.length, match.root, match.shift) == (199, 40, 11)
    assert match.correlation == pytest.approx(abs(np.vdot(x, y)) / np.linalg.norm(x) / np.linalg.norm(y))


def test_unknown_lengths_at_0_db(rng):
    for n in rng.integers(139, 1200, 12).tolist():
        root = next(u for u in rng.integers(1, n, 99).tolist() if np.gcd(u, n) == 1)
        match = best(noisy(offset(np.roll(chu(n, root), 5), rng.uniform(-0.5, 0.5)), rng, 0))
        assert (match.length, match.root) == (n, root)


def test_a_given_length_works_at_lower_snr_and_a_wrong_one_is_reported(rng):
    match = best(noisy(np.roll(chu(839, 129), -26), rng, -12), length=839)
    assert (match.root, match.shift) == (129, 26)
    (wrong,) = cz.identify(np.resize(chu(137, 25), 139), length=139)
    assert not wrong and "length 137 and root 25" in wrong.reason


def test_echo_delays_and_levels_are_estimated(rng):
    x = chu(139, 25)
    match = best(noisy(x + 0.5j * np.roll(x, 3) + 0.25 * np.roll(x, 11), rng, 30))
    assert (match.root, match.shift) == (25, 0)
    assert [(echo.delay, round(echo.level_db)) for echo in match.echoes] == [(3, -6), (11, -12)]


def test_two_overlapping_roots_and_one_with_a_dc_offset(rng):
    (both,) = cz.identify(noisy(chu(139, 25) + 0.7 * np.roll(chu(139, 114), 9), rng, 20))
    assert [(match.root, match.is_rival) for match in both.matches] == [(25, False), (114, False)]
    assert best(noisy(chu(139, 25) + 4, rng, 10)).root == 25


def test_clipping_adds_no_second_sequence():
    x = chu(139, 25) * np.exp(0.1j)
    assert [match.root for match in cz.identify(np.sign(x.real) + 1j * np.sign(x.imag))[0].matches] == [25]


def test_a_burst_of_symbols_shows_its_fft_size_and_every_sequence(rng):
    rows = [chu(301, 300) if k == 3 else chu(301, 47) if k == 5 else 1j ** rng.integers(4, size=301) for k in range(9)]
    (found,) = cz.identify(noisy(np.concatenate([symbol(zeroed(row), 512, 36) for row in rows]), rng, 20))
    assert sorted((match.start, match.root) for match in found.matches) == [(3 * 548 + 36, 300), (5 * 548 + 36, 47)]


def test_ambiguous_lengths_are_listed_as_rivals(rng):
    assert best(chu(1001, 1)[:1000]).length == 1001
    (found,) = cz.identify(noisy(chu(1001, 1)[:150], rng, 20))
    assert "several lengths fit" in found.reason
    assert len({match.length for match in found.matches if match.root == 1}) > 2 and found.matches[1].is_rival


def test_the_ambiguity_of_shift_and_frequency_offset_is_reported():
    match = best(np.resize(chu(139, 25), 144) * np.exp(2j * np.pi * 3 * np.arange(144) / 8))
    assert "cannot be told apart" in match.description and "0.375 cycles" in match.description
    rebuilt = offset(np.resize(np.roll(chu(139, 25), -match.shift), 144), match.frequency_offset, 139)
    assert np.ptp(np.abs(np.diff(np.angle(rebuilt / np.resize(chu(139, 25), 144)) / np.pi) % 2 - 0.75)) < 1e-6


def test_a_chirp_that_is_no_zadoff_chu_sequence_gets_no_root():
    match = best(np.exp(-1j * np.pi * np.sqrt(0.1) * np.arange(300) ** 2))
    assert (match.family, match.root, match.rate) == ("chirp", None, pytest.approx(np.sqrt(0.1)))


K = np.arange(25)
CODES = {
    "frank": (frank(4), "frank", 16),
    "frank, root 3": (offset(np.roll(frank(8, 3), 5), 0.2), "frank", 64),
    "frank, held": (np.repeat(frank(4), 4), "frank", 16),
    "frank, repeated": (np.tile(frank(5), 3), "frank", 25),
    "p1": (p1(6), "p1", 36),
    "p1, a shift of frank": (p1(7), "p1", 49),
    "p2": (px(4), "p2", 16),
    "p2, conjugated": (px(6).conj(), "p2", 36),
    "px": (px(5), "px", 25),
    "p3": (np.exp(1j * np.pi * K**2 / 25), "p3", 25),
    "p4": (np.exp(1j * np.pi * K * (K - 25) / 25), "p4", 25),
    "bjorck": (offset(np.roll(bjorck(101), 9), 17.3), "bjorck", 101),
    "bjorck, in a guard": (np.pad(bjorck(103), 30), "bjorck", 103),
    "bjorck, on subcarriers": (symbol(bjorck(61), 128), "bjorck", 61),
}


@pytest.mark.parametrize("code", CODES)
def test_other_sequences_are_named(code, rng):
    x, family, n = CODES[code]
    (found,) = cz.identify(noisy(x, rng, 25))
    assert (found.matches[0].family, found.matches[0].length) == (family, n)
    assert ("not CAZAC" in found.reason) == (family in ("p2", "px", "p3"))


@pytest.mark.parametrize("label", ["8.0.c", "13.0.i", "17.0.ba", "12.1.b", "16.3.a"])
def test_the_catalogues_classes_are_matched(label, rng):
    entry = cz.Catalogue()[label]
    x = entry.sequence * (np.resize([1, np.exp(1.5j)], entry.n) if entry.dimension else 1)
    y = noisy(offset(random_image(x, rng), 0.1), rng, 40)
    assert best(y).label == best(np.pad(y, (50, 70)), length=entry.n).label == label


def test_a_users_class_is_matched_and_an_unknown_one_is_sent_to_classify(tmp_path, rng):
    x = cz.generate(29).sequences[0]
    (unknown,) = cz.identify(x)
    assert not unknown and "cazac classify" in unknown.reason
    labels = cz.add_classes(cz.classify(x), tmp_path)
    assert best(noisy(x, rng, 20), catalogue=cz.Catalogue(tmp_path)).label in labels


WITHOUT_A_SEQUENCE = {
    "noise": lambda rng, n: noise(rng, n),
    "QPSK": lambda rng, n: 1j ** rng.integers(4, size=n),
    "BPSK": lambda rng, n: (-1.0) ** rng.integers(2, size=n) + 0j,
    "held QPSK": lambda rng, n: np.repeat(1j ** rng.integers(4, size=n // 4), 4),
    "repeated noise": lambda rng, n: np.resize(noise(rng, 12), n),
    "coloured noise": lambda rng, n: np.convolve(noise(rng, n + 7), np.ones(8), "valid"),
    "a burst of noise": lambda rng, n: np.pad(noise(rng, n // 3), n // 3),
    "OFDM data": lambda rng, n: symbol(1j ** rng.integers(4, size=n // 2), n, n // 8),
    "tones": lambda rng, n: offset(np.ones(n), rng.uniform(0, n)) + offset(np.ones(n), rng.uniform(0, n)) / 2,
    "an impulse": lambda rng, n: np.eye(n)[rng.integers(n)] + noise(rng, n, 60),
}


@pytest.mark.parametrize("kind", WITHOUT_A_SEQUENCE)
def test_signals_without_a_sequence_have_no_match(kind, rng):
    found = cz.identify([WITHOUT_A_SEQUENCE[kind](rng, n) for n in (16, 37, 64, 139, 400)])
    assert [one.matches for one in found] == [()] * 5 and all("no match" in one.reason for one in found)


@pytest.mark.parametrize("x", [np.zeros(50), np.ones(50), [1, 1j], [1, 0, 0, 0, 0], [1e-300] * 9, np.arange(9) * 1e90])
def test_degenerate_signals_have_no_match(x):
    assert not cz.identify(x) and not cz.identify(x, length=5) and not cz.identify(x, fft_size=8.5)


@pytest.mark.parametrize("draw", [noise, lambda rng, n: np.exp(2j * np.pi * rng.random(n))])
def test_the_false_alarm_probability_of_one_hypothesis_is_calibrated(draw, rng):
    x = chu(24, 5)
    probabilities = np.exp([log_false_alarm(draw(rng, 24), x, ()) for _ in range(1500)])
    assert 0.04 < np.mean(probabilities < 0.1) < 0.12 and np.mean(probabilities < 0.01) < 0.016


def test_the_command(cazac, tmp_path, rng):
    write_complex(tmp_path / "x.txt", [noisy(chu(139, 25), rng, 10), noise(rng, 139)])
    result = cazac("identify", "x.txt", "--json", "-o", "matches.csv")
    found, nothing = result.json["signals"]
    assert result.status == 1 and nothing["matches"] == [] and "no match" in nothing["reason"]
    keys = ["family", "length", "root", "dual_root", "domain", "start", "shift", "frequency_offset"]
    assert [found["matches"][0][key] for key in keys] == ["zadoff-chu", 139, 25, 50, "samples", 0, 0, 0]
    assert 0.9 < found["matches"][0]["correlation"] < 1 and found["matches"][0]["false_alarm"] < 1e-30
    assert len((tmp_path / "matches.csv").read_text().splitlines()) == 3
    assert "cazac identify" in cazac("classify", "x.txt").err
    before = write_complex(tmp_path / "x.csv", [chu(13)]).read_bytes()
    assert cazac("identify", "x.csv", "-o", "./x.csv").status == 2 and (tmp_path / "x.csv").read_bytes() == before
    for option, value in ("--length", 1), ("--fft-size", 0), ("--fft-size", "inf"), ("-o", "x.png"):
        assert cazac("identify", "x.txt", option, value).status == 2


@pytest.mark.parametrize("shape", [(-1, 2), (1, -1)])
def test_bare_i_and_q_need_no_option(shape, cazac, rng):
    y = noisy(symbol(chu(139, 20), 256), rng, 5)
    np.savetxt("x.csv", np.stack([y.real, y.imag], 1).reshape(shape), delimiter=",", fmt="%.5f")
    result = cazac("identify", "x.csv", "--json")
    assert result.status == 0 and result.json["signals"][0]["matches"][0]["root"] == 20
    assert "I and Q" in result.json["readings"][0]["reading"]


def test_check_reads_fixed_point_between_guard_zeros(cazac):
    x = np.pad(np.delete(chu(63, 25), 31), 33)
    np.savetxt("x.txt", np.rint(32767 * x).view(float)[None], "%d", ",")
    assert "length 63 and root 25, with its centre left out" in cazac("check", "x.txt").out


@pytest.mark.parametrize("roots", [(20, 50), (21, 50), (20, 50, 77)])
def test_equally_strong_sequences_are_not_taken_for_a_cover_code(roots, rng):
    y = noisy(sum(np.roll(chu(139, root), 7 * root) for root in roots), rng, 20)
    found = [(m.length, m.root, m.cover) for m in cz.identify(y)[0].matches if not m.is_rival]
    assert sorted(found) == [(139, root, ()) for root in roots]


def root_raised_cosine(samples, roll_off=0.3):
    t = np.arange(-8 * samples, 8 * samples + 1) / samples + 1e-9
    top = np.sin(np.pi * t * (1 - roll_off)) + 4 * roll_off * t * np.cos(np.pi * t * (1 + roll_off))
    return top / (np.pi * t * (1 - (4 * roll_off * t) ** 2))


@pytest.mark.parametrize(
    ("y", "expected"),
    [
        (np.convolve(np.kron(chu(139, 49), [1, 0, 0, 0]), root_raised_cosine(4)), (139, 49, 4, 139)),
        (np.interp(np.arange(849) / 3, np.arange(283), chu(283, 222)), (283, 222, 3, 283)),
    ],
)
def test_shaped_pulses(y, expected):
    match = best(y)
    assert (match.length, match.root, match.step, match.entries) == expected


@pytest.mark.parametrize(
    ("y", "expected"),
    [
        (np.resize(frank(9), 90), ("frank", 81, None)),
        (p1(10)[:94], ("p1", 100, None)),
        (np.delete(bjorck(101), 50), ("bjorck", 101, "dropped")),
        (np.insert(p1(10), 50, 0), ("p1", 100, "inserted")),
        (symbol(bjorck(101), 256, 18), ("bjorck", 101, None)),
        (symbol(chu(107, 91) * np.resize([1, 1, -1, -1], 107), 512, 36), ("zadoff-chu", 107, None)),
    ],
)
def test_codes_and_covers_that_resemble_another_chirp(y, expected):
    match = best(y)
    assert (match.family, match.length, match.centre) == expected


def test_remedies_can_be_followed_in_order():
    x = chu(61, 17)
    assert "keep one sample in 3; drop the first 9 entries" in cz.check(np.repeat(np.r_[x[-9:], x], 3))[0].reason
    assert "offset of 0.015 bins" in cz.check(offset(x, 0.015))[0].reason
    assert "with a DC offset; remove the DC offset" in cz.check(x + 0.3)[0].reason


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{}, {"length": 61}, {"fft_size": 32}])
def test_subnormal_samples(options):
    assert cz.identify(chu(61, 3) * 1e-315, **options)[0].matches[0].root == 3
