"""What single parts of classifying cost or save."""

from .harness import cazac, python, report, timed

_SHORT_CUTS = {
    "matching unrefined inside a basin": "lookup._match_in_basins = lambda rows, classes, needs_targets: []",
    "matching unrefined to a family": "KnownClasses.family_radii = lambda self, rows: np.zeros(len(rows))",
    "reaching further at a complete length": "KnownClasses.family_clearance = 0.0",
}


def shortcuts() -> None:
    """The matcher with each short cut switched off, on 300,000 IPUC outputs of length 8, on one core."""
    cazac("generate 8 --method ipuc --count 300000 -o x.npy")
    setup = "import cazac_algebra as cz\nx = np.load('x.npy')\n"
    setup += "from cazac_algebra.classification.matching import lookup\n"
    setup += "from cazac_algebra.classification.matching.known_classes import KnownClasses\n"
    job = "cz.classify(x, summary=True).statuses['known']"
    usual, _ = timed(setup, job, 3)
    for name, switch in _SHORT_CUTS.items():
        report(f"without {name}, times", timed(setup + switch, job)[0] / usual)


def parts() -> None:
    """Importing networkx, reading a packed length, and the memory of a class."""
    without, with_it = (
        min((python("-c", f"import {names}") for _ in range(9)), key=lambda run: run.seconds)
        for names in ("numpy", "numpy, networkx")
    )
    megabytes = with_it.megabytes - without.megabytes
    report("importing networkx, s", with_it.seconds - without.seconds, f"{megabytes:.0f} MB")
    seconds, count = timed("import cazac_algebra as cz", "len(cz.Catalogue().length(26).classes)")
    report("reading a packed entry, ms", 1000 * seconds / count, f"{seconds:.0f} s for length 26")
    _, size = timed(
        "import tracemalloc, cazac_algebra as cz\ncz.Catalogue().length(8)\ntracemalloc.start()",
        "(held := cz.Catalogue().length(23).classes) and tracemalloc.get_traced_memory()[0] / len(held)",
    )
    report("a class in Length.classes, kB", size / 1000)
    peaks = []
    for count in 10_000, 60_000:
        cazac(f"generate 32 --count {count} -o x.npy")
        peaks.append(cazac("classify x.npy --summary", allowed=(0, 3)).megabytes)
    report("a class that classify meets, kB", 2**20 * (peaks[1] - peaks[0]) / 1000 / 50_000)
