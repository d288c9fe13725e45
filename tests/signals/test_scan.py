"""Scanning long recordings for sequences."""

import tracemalloc

import numpy as np
import pytest
from helpers.recordings import placed
from helpers.reference import chu
from helpers.signals import bjorck, channel, frank, noise, noisy, offset, symbol, zeroed
from scipy.io import wavfile

import cazac_algebra as cz
from cazac_algebra.signals.detection import scan


def listed(found):
    return sorted((match.start, match.root) for match in found.matches if not match.is_rival)


@pytest.mark.parametrize("size", [512, 666.67])
def test_symbols_between_data_through_a_channel(size, rng):
    def sent(values):
        return symbol(zeroed(values * channel(301)), size, 36, bins=-20.3)

    data = [sent(1j ** rng.integers(4, size=301)) for _ in range(3)]
    burst, each = np.concatenate([data[0], sent(chu(301, 300)), data[1], sent(chu(301, 47)), data[2]]), len(data[0])
    (found,) = cz.identify(placed(rng, 12_000, {3000: burst}, 15), fft_size=size)
    assert [root for _, root in listed(found)] == [300, 47] and found.reason.count("length 301") == 2
    assert [start for start, _ in listed(found)] == pytest.approx([3036 + each, 3036 + 3 * each], abs=2)
    assert found.matches[0].frequency_offset == pytest.approx(-20.3, abs=0.1)


def test_a_narrow_sequence_in_a_full_carrier(rng):
    rows = 1j ** rng.integers(4, size=(5, 601))
    rows[2, 264:337] = np.pad(chu(63, 29), 5)
    y = noisy(np.concatenate([symbol(zeroed(row), 1024, 72) for row in rows]), rng, 20)
    for length in None, 63:
        assert listed(cz.identify(y, fft_size=1024, length=length)[0]) == [(2 * 1096 + 72, 29)]


def test_each_occurrence_is_listed_once_whatever_the_blocks(rng, monkeypatch):
    monkeypatch.setattr(scan, "_BLOCK_SAMPLES", 4000)
    roots = {0: 25, 3950: 25, 4089: 7, 7990: 138, 20_000: 25, 40_000 - 139: 3}
    y = placed(rng, 40_000, {start: offset(chu(139, root), 0.3) for start, root in roots.items()})
    (found,) = cz.identify(y + 0.5, length=139)
    assert listed(found) == list(roots.items()) and found.reason.startswith("6 occurrences: 3 of a")


def test_a_run_of_periods_is_one_occurrence(rng):
    (found,) = cz.identify(placed(rng, 40_000, {5000: np.tile(chu(139, 25), 20)}), length=139)
    assert listed(found) == [(5000, 25)] and found.matches[0].entries == pytest.approx(20 * 139, abs=2)


@pytest.mark.parametrize(
    ("x", "name"), [(frank(12, 5), "frank"), (bjorck(103), "bjorck"), (cz.Catalogue()["13.0.i"].sequence, "13.0.i")]
)
def test_other_sequences_are_scanned_for(x, name, rng):
    (found,) = cz.identify(placed(rng, 35_000, {1234: x, 30_000: x}, 25), length=len(x))
    assert sorted((match.start, match.label or match.family) for match in found.matches) == [
        (1234, name),
        (30_000, name),
    ]


@pytest.mark.parametrize(("x", "name"), [(frank(8), ("frank", 64, 1)), (chu(64, 25), ("zadoff-chu", 64, 25))])
def test_oversampled_chips_are_scanned_for_by_their_period(x, name, rng):
    (found,) = cz.identify(placed(rng, 40_000, dict.fromkeys((1001, 30_002), np.repeat(x, 4)), 15), fft_size=256)
    assert [start for start, _ in listed(found)] == [1001, 30_002]
    assert {(m.family, m.length, m.root, m.step) for m in found.matches if not m.is_rival} == {(*name, 4)}


@pytest.mark.parametrize("scale", [1, 1e-170])
def test_a_symbol_under_a_stronger_carrier(scale, rng):
    y = placed(rng, 20_000, {7000: symbol(chu(301, 47), 512, 36)}, 20) + 4 * np.exp(0.3j * np.arange(20_000))
    assert listed(cz.identify(scale * y, fft_size=512)[0]) == [(7036, 47)]


def test_a_wrong_option_gives_no_confident_answer(rng):
    y = placed(rng, 44_000, {3000: symbol(chu(601, 147), 1024, 72)}, 20)
    (by_length,), (by_size,) = cz.identify(y, length=601), cz.identify(y, fft_size=1000)
    assert not by_length and "--fft-size" in by_length.reason
    assert all(match.is_doubtful for match in by_size.matches) and "artefact of another" in by_size.reason
    assert listed(cz.identify(y[:6000], fft_size=1000)[0]) == [(3072, 147)]


def test_traffic_impulses_and_tones_have_no_match(rng):
    data = np.concatenate([symbol(1j ** rng.integers(4, size=151), 256, 18) for _ in range(40)])
    y = placed(rng, 40_000, {100: data, 15_000: [300], 20_000: offset(np.ones(9000), 700) + offset(np.ones(9000), 40)})
    assert not cz.identify(y, fft_size=256) and not cz.identify(y, length=139)


def test_the_false_alarm_allows_for_the_recordings_length(rng):
    y = placed(rng, 400_000, {1000: chu(139, 25)}, 3)
    short, long = (cz.identify(y[:count], length=139)[0].matches[0].false_alarm for count in (40_000, 400_000))
    assert 3 < long / short < 30


def saved(y, folder, kind):
    parts = np.rint(3000 * y).view(float).astype("<i2")
    if kind == "cs16":
        parts.tofile(folder / "x.cs16")
    elif kind == "wav":
        wavfile.write(folder / "x.wav", 48_000, parts.reshape(-1, 2))
    else:
        np.save(folder / "x.npy", y.astype(np.complex64))
    return folder / f"x.{kind}"


@pytest.mark.parametrize("kind", ["cs16", "wav", "npy"])
def test_a_file_longer_than_any_sequence_is_streamed(kind, tmp_path, rng):
    path = saved(placed(rng, 1_100_000, {1_050_000: chu(512, 5)}), tmp_path, kind)
    with pytest.raises(cz.InputError, match="give --fft-size or --length"):
        cz.identify(cz.read(path))
    assert listed(cz.identify(cz.read(path), length=512)[0]) == [(1_050_000, 5)]


def test_memory_does_not_grow_with_the_recording(tmp_path, rng, monkeypatch):
    monkeypatch.setattr(scan, "_BLOCK_SAMPLES", 2**14)
    path = saved(placed(rng, 600_000, {500_000: chu(512, 5)}), tmp_path, "cs16")
    assert cz.identify(chu(512, 5))  # loads the libraries
    tracemalloc.start()
    found = cz.identify(cz.read(path), length=512)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found and peak < 600_000 * 16 / 2


def test_the_error_for_a_bad_sample_gives_its_location(tmp_path, rng):
    y = noise(rng, 5000).astype(np.complex64)
    y[4321] = np.nan
    y.tofile(tmp_path / "x.cf32")
    with pytest.raises(cz.InputError, match=r"x\.cf32, row 1: sample 4,321 is not a finite"):
        cz.identify(cz.read(tmp_path / "x.cf32"), length=139)
