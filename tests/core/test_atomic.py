"""The permissions of files that are written atomically."""

import os
import stat
from pathlib import Path

import pytest

from cazac_algebra.core.util.atomic import atomic_write


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o666, 0o444])
def test_a_replaced_file_keeps_its_mode_and_is_private_meanwhile(mode, tmp_path):
    path = tmp_path / "x.csv"
    path.write_text("old")
    path.chmod(mode)
    with atomic_write(path) as stream:
        assert stat.S_IMODE(os.fstat(stream.fileno()).st_mode) == 0o600
        stream.write(b"new")
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", mode)


def test_a_new_file_follows_the_umask(cazac):
    Path("plain").touch()
    assert cazac("construct", "p4", 9, "-o", "x.csv").status == 0
    assert Path("x.csv").stat().st_mode == Path("plain").stat().st_mode
