"""Seeded forgeries of claims about known sequences. None may be accepted."""

import random

import mpmath
import numpy as np
import pytest
from helpers.claims import by_field, record_of
from helpers.reference import random_image

import cazac_algebra as cz
from cazac_algebra.certification.certificates.refutation import exclusion_radius
from cazac_algebra.certification.decimals import shortest_pairs

SHIPPED = cz.Catalogue()
LABELS = ["2.0.a", "3.0.a", "4.1.a", "5.0.a", "5.0.b", "6.0.a", "6.0.b", "7.0.b", "7.0.c", "8.0.a", "8.0.c", "8.1.a"]


@pytest.fixture
def draw():
    with mpmath.workdps(120):
        yield random.Random(2509)


@pytest.fixture(scope="module")
def known():
    """A true certificate for an image of each class."""
    rng = np.random.default_rng(12)
    return {label: record_of(random_image(SHIPPED[label].sequence, rng)) for label in LABELS}


def text(value):
    return mpmath.nstr(mpmath.mpf(value), 100, min_fixed=1, max_fixed=0)


def exact_chirp(n, draw):
    rotation = mpmath.expj(draw.uniform(0, 7))
    return [rotation * mpmath.expjpi(mpmath.mpf(k * (k + n % 2)) / n) for k in range(n)]


def displaced(y, radius, draw):
    """Shift each entry by less than the radius. Some go nearly that far, or to a modulus almost equal to the radius."""
    x = []
    for value in y:
        edge = 1 + draw.choice([0, -1, *range(40)]) * mpmath.mpf(2) ** -128  # the checker works in 128 bits
        step = radius * draw.choice([0, draw.random(), 1 - mpmath.mpf(10) ** -draw.randint(1, 60)])
        moved = [value * (1 + step * way) for way in (1, -1, 1j, mpmath.expj(draw.uniform(0, 7)))]
        on_edge = value * radius * edge * mpmath.expj(draw.uniform(-1, 1) * draw.choice([1, 1e-3]))
        x.append(on_edge if abs(on_edge - value) < radius and draw.random() < 0.6 else draw.choice(moved))
    return x


def test_no_refutation_excludes_a_chirp(draw):
    honest = 0
    for _ in range(400):
        n, sizes = draw.choice([2, 2, 2, 3, 4, 5, 8]), [1, 1, 0.5, 0.75, 2, draw.uniform(0, 1.5)]
        radius = mpmath.mpf(draw.choice([*sizes, 10 ** draw.uniform(-30, 0), f"1e{draw.randint(0, 400)}"]))
        x = displaced(exact_chirp(n, draw), radius, draw)
        record = {"n": n, "verdict": "refuted", "reason": "", "rounding": "0", "radius": text(radius)}
        record["input"] = [[text(z.real), text(z.imag)] for z in x]
        scale = mpmath.mpf(10) ** draw.choice([0, 0, 400, -400])
        choices = [[[text(scale * draw.gauss(0, 1)) for _ in "ri"] for _ in range(n - 1)], [["0", "0"]] * (n - 1)]
        if radius < 3 and all(abs(z) > 1e-9 for z in x):
            reach, best = exclusion_radius(np.array(x, dtype=complex))
            choices.append(shortest_pairs(best))
            honest += bool(cz.verify(record | {"radius": text(reach), "multipliers": shortest_pairs(best)}))
        for multipliers in choices:
            assert not cz.verify(record | {"multipliers": multipliers}), (record, multipliers)
    assert honest > 200  # so the forgeries fail for their radius, and not for their form


def test_no_refutation_of_a_tone_reaches_a_chirp(draw):
    """A tone has the largest sidelobe. Its entries are put on the rims of the discs round (1, i), or round 0."""
    forged = []
    for _ in range(600):
        radius, angle = mpmath.mpf(draw.choice([1, 1, 1.125, 1.25])), draw.uniform(0.3, 0.9)
        far = (mpmath.cos(angle) + mpmath.sqrt(radius**2 - mpmath.sin(angle) ** 2)) * (1 - mpmath.mpf("1e-9"))
        edge = radius * (1 + draw.randrange(40) * mpmath.mpf(2) ** -128)
        x = [far * mpmath.expj(angle), edge * mpmath.expj(angle + draw.gauss(0, 1e-3))]
        if abs(x[0] - 1) < radius and abs(x[1] - 1j) < radius:
            record = {"n": 2, "verdict": "refuted", "reason": "", "rounding": "0", "radius": text(radius)}
            entries = [[text(z.real), text(z.imag)] for z in x][:: draw.choice([1, -1])]
            forged.append(record | {"input": entries, "multipliers": [["1", "0"]]})
    assert len(forged) > 300 and not any(cz.verify(forged))


def nudged(record, draw):
    """Change one phase by a unit or more of some decimal, and loosen the distance to cover it."""
    phases, k = list(record["phases"]), draw.randrange(1, record["n"])
    position = draw.choice([2, len(phases[k]) - 1, draw.randrange(2, len(phases[k]))])
    digit = (int(phases[k][position]) + draw.randint(1, 9)) % 10
    phases[k] = f"{phases[k][:position]}{digit}{phases[k][position + 1 :]}"
    return record | {"phases": phases, "distance": "3"}


def test_no_proof_is_of_other_phases_or_of_a_distant_input(known, draw):
    for record in [*known.values(), by_field("5.0.a")]:
        assert cz.verify(record | {"distance": "3"})
        forged = [nudged(record, draw) for _ in range(6)]
        forged += [record | {"radius": radius} for radius in ("0", "-5e-21", "5e-22", "5e-20", "1e999", "1e-999")]
        for modulus in "0", "1e-999", "1.000001", "1e999":
            scaled = [[text(mpmath.mpf(part) * mpmath.mpf(modulus)) for part in pair] for pair in record["input"]]
            forged.append(record | {"input": scaled, "distance": "1e-7"})
        forged += [record | {"rotation": rotation, "distance": "1e-7"} for rotation in ("1e60", "-1e999")]
        zeros = [["0", "0"]] * (record["n"] - 1)
        forged += [record | {"none_within": radius, "multipliers": zeros} for radius in ("1e-14", "1", "1e999")]
        assert not any(cz.verify(forged))


def test_no_member_of_a_family_is_isolated(known):
    for label in "4.1.a", "8.1.a":
        record, n = known[label], known[label]["n"]
        claims = {"isolated": True, "stabiliser": [[0, 1, 0, 0]], "orbit_size": n**3}
        assert not any(cz.verify([record | claims, record | claims | {"method": "contraction", "evidence": {}}]))


def test_no_class_takes_another_label_or_passes_for_new(known, draw):
    for label, record in known.items():
        classes = [entry.label for entry in SHIPPED.length(record["n"]).classes]
        others = [other for other in dict.fromkeys(classes + draw.sample(LABELS, 2)) if other != label]
        assert cz.verify(record | {"catalogue": {"label": label}})
        assert not any(cz.verify([record | {"catalogue": {"label": other}} for other in others]))
        for _ in range(4):
            listed = draw.sample(classes, draw.randint(0, len(classes)))
            (finding,) = cz.verify(record | {"catalogue": {"distinct_from": listed}})
            assert not finding.new and finding.label == (label if finding else None)
            assert not (finding and label in listed)
