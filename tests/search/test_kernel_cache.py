"""The disk cache of compiled kernels: any fault in it causes a recompilation, and never an error."""

import pytest

from cazac_algebra.search.numba_simd import compiled


def doubled(value):
    return 2 * value


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 4] ^= 1
    path.write_bytes(data)


def make_a_folder(path):
    path.unlink()
    path.mkdir()


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("damage", [lambda path: path.write_bytes(b""), flip_a_bit, make_a_folder])
def test_a_damaged_or_unwritable_cache_is_compiled_afresh(pattern, damage, tmp_path, monkeypatch):
    def is_loaded():
        kernel = compiled(doubled)
        assert kernel(21) == 42
        return bool(kernel.stats.cache_hits)

    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    assert not is_loaded()
    (path,) = tmp_path.rglob(pattern)
    damage(path)
    assert not is_loaded()
    assert is_loaded() == (damage is not make_a_folder)
