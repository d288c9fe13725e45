"""Coarse phases rule out nearly every class unread, and never the class of the sequence."""

from math import tau

import numpy as np
import pytest
from helpers.claims import record_of
from helpers.reference import random_image

import cazac_algebra as cz
from cazac_algebra.catalogue.catalogue import SHIPPED
from cazac_algebra.catalogue.storage.packed import PackedBackend
from cazac_algebra.checker.equivalence.membership import stored_point
from cazac_algebra.checker.equivalence.screening import CoarseIndex
from cazac_algebra.checker.schema import COARSE_PHASE_ERROR


def point_of(x):
    return stored_point(np.angle(x).tolist())


@pytest.mark.parametrize("n", [2, 3, 5, 8, 26])
def test_no_class_is_missed_at_the_worst_error(n, rng):
    """Errors of alternating sign move a second difference most. Half the rows have one at the seam of a whole turn."""
    phases = rng.uniform(0, tau, (40, n))
    phases[::2, 1] = 2 * phases[::2, 0] - phases[::2, -1] + rng.uniform(-0.06, 0.06, 20)
    errors = COARSE_PHASE_ERROR * rng.choice([-1, 1], (40, 1)) * (-1) ** np.arange(n)
    index = CoarseIndex([(range(100, 140), (phases + errors) % tau)])
    for number, row in enumerate(phases, 100):
        assert number in index.near(point_of(random_image(np.exp(1j * row), rng)))


def test_a_class_beyond_the_error_is_ruled_out(rng):
    phases = rng.uniform(0, tau, 26)
    rows = [phases + factor * COARSE_PHASE_ERROR * (-1) ** np.arange(26) for factor in (1, -1, 1.02, -1.02)]
    index = CoarseIndex([([0, 1, 2, 3], np.array(rows) % tau), (range(4, 1004), rng.uniform(0, tau, (1000, 26)))])
    assert index.near(point_of(np.exp(1j * phases))) == [0, 1]
    assert CoarseIndex([]).near(point_of(np.exp(1j * phases))) == []


@pytest.fixture(scope="module")
def arrays():
    with np.load(SHIPPED / "024.npz") as archive:
        return dict(archive)


def with_digits(arrays, index, phases):
    """The arrays of a packed file, with other coarse phases for one entry."""
    digits = arrays["digits"].copy()
    turns = np.rint(np.asarray(phases) % tau / tau * 2**32).astype(np.uint64)
    digits[:, index] = [turns >> np.uint64(shift) & np.uint64(255) for shift in (24, 16, 8, 0)]
    return arrays | {"digits": digits}


@pytest.mark.parametrize("is_whole", [False, True])
def test_an_entry_beyond_the_error_of_its_coarse_phases_cannot_be_read(is_whole, arrays, tmp_path):
    """The proof of distinctness trusts this, of an entry that is restored and of one that is stored whole."""
    candidates = np.flatnonzero(~np.isnan(arrays["keys"]))
    index = int(candidates[np.isin(candidates, arrays["whole"]) == is_whole][0])
    phases = PackedBackend(tmp_path / "024.npz", 24, arrays).phases_at([index])[0]

    def read(factor):
        moved = phases + factor * COARSE_PHASE_ERROR * (np.arange(24) == 3)
        return PackedBackend(tmp_path / "024.npz", 24, with_digits(arrays, index, moved)).entries_at([index])[0]

    assert np.allclose(read(0.99).representative, phases)
    with pytest.raises(cz.InputError, match="damaged"):
        read(1.01)


def test_a_false_key_does_not_make_a_packed_class_new(arrays, tmp_path, rng):
    """The look-up by key misses the class, so only the coarse phases can find it."""
    entry = cz.Catalogue()["24.0.zz"]
    keys = np.where(np.abs(arrays["keys"] - entry.key) < 1e-6, arrays["keys"] + np.float32(0.01), arrays["keys"])
    np.savez(tmp_path / "024.npz", **arrays | {"keys": keys})
    record = record_of(random_image(entry.sequence, rng)) | {"catalogue": {"distinct_from": []}}
    with pytest.raises(cz.InputError, match="its key disagrees"):
        cz.verify(record, catalogue=cz.Catalogue(tmp_path, shipped=False))


def test_a_class_that_a_packed_file_lacks_is_proved_new_from_few_entries(arrays, tmp_path, monkeypatch):
    backend = PackedBackend(tmp_path / "024.npz", 24, arrays)
    (index,), restored = backend.indices_of(["24.0.zz"]), []
    record = record_of(np.exp(1j * backend.phases_at([index])[0]))
    del record["catalogue"]
    replaced = {name: arrays[name].copy() for name in ("digits", "keys", "orders")}
    for array in replaced["digits"].swapaxes(0, 1), replaced["keys"], replaced["orders"]:
        array[index] = array[index + 1]
    np.savez(tmp_path / "024.npz", **arrays | replaced)
    refined_at = PackedBackend.refined_at
    monkeypatch.setattr(PackedBackend, "refined_at", lambda self, at: restored.extend(at) or refined_at(self, at))
    (finding,) = cz.verify(record, catalogue=cz.Catalogue(tmp_path, shipped=False))
    assert finding.new and len(restored) < 50
