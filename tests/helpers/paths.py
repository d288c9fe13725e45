"""Where the tests find the repository, and the published files that it does not ship."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared" / "data"
