"""`equivalent` on long structured sequences, as a ratio to `classify` on the same files."""

import numpy as np

import cazac_algebra as cz

from .harness import cazac, report

_LENGTH = 19_997


def _image(x: np.ndarray) -> np.ndarray:
    return cz.Transform(len(x), translation=1234, decimation=4567, modulation=89, conjugate=True)(x)


def equivalence() -> None:
    """`equivalent` at length 19,997 and nearby, as a ratio to `classify` on one of the two files, whole process."""
    chirp, bjorck = cz.construct("zadoff-chu", _LENGTH), cz.construct("bjorck", _LENGTH)
    frank = cz.construct("frank", 141**2)
    k = np.arange(137 * 145)
    product = cz.construct("bjorck", 137)[k % 137] * cz.construct("zadoff-chu", 145)[k % 145]
    noisy = _image(chirp) * np.exp(1e-3j * np.random.default_rng(0).normal(size=_LENGTH))
    one_wrong = _image(bjorck) * np.exp(0.01j * (np.arange(_LENGTH) == 500))
    # Each case has two sequences, the options, and the exit status of the right answer. 2 is no square modulo 19,997.
    cases = {
        "Zadoff-Chu and an image": (chirp, _image(chirp), "", 0),
        "Zadoff-Chu roots 1 and 2": (chirp, cz.construct("zadoff-chu", _LENGTH, root=2), "", 1),
        "Zadoff-Chu and a noisy image": (chirp, noisy, "--tolerance 0.01", 0),
        "Zadoff-Chu and Björck, --dft": (chirp, bjorck, "--dft", 1),
        "Björck and an image, to 4 decimals": (bjorck.round(4), _image(bjorck).round(4), "", 0),
        "Björck and one wrong entry, --dft": (bjorck, one_wrong, "--dft", 1),
        "Frank and an image": (frank, _image(frank), "", 0),
        "a product and an image": (product, _image(product), "", 0),
    }
    for name, (x, y, options, status) in cases.items():
        np.save("x.npy", x)
        np.save("y.npy", y)
        classifying = cazac("classify x.npy", 3).seconds
        comparing = cazac(f"equivalent x.npy y.npy {options}", 3, allowed=(status,)).seconds
        report(f"{name}, times", comparing / classifying, f"{comparing:.2f} s against {classifying:.2f} s", at_most=3)
