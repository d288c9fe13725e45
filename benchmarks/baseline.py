"""Plain NumPy versions of three jobs, written as a competent user would write them.

The benchmarks run `solve`, `literal_search` and `ipuc` on one thread, and report the package's speed as a ratio to
theirs. Making them faster or slower changes every such ratio. Nothing here imports the package.
"""

from math import gcd

import numpy as np


def images(x: np.ndarray) -> np.ndarray:
    """Return all 2n²φ(n) images of one sequence under the group, one a row, each rotated to start with 1."""
    n = len(x)
    k = np.arange(n)
    units = np.array([d for d in range(1, n) if gcd(d, n) == 1])
    y = x[(units[:, None, None] * k + k[:, None]) % n].reshape(-1, 1, n)
    y = (y * np.exp(2j * np.pi * np.outer(k, k) / n)).reshape(-1, n)
    y = np.concatenate([y, y.conj()])
    return y / y[:, :1]


def literal_search(rows: np.ndarray, representatives: np.ndarray) -> list[int]:
    """Return the index of the nearest representative for each row, by comparing every image of the row with each."""
    return [(images(x) @ representatives.conj().T).real.max(0).argmax() for x in rows]


def residuals_and_jacobian(theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return |X(k)|² − 1 for the unitary DFT X of exp(iθ), and its Jacobian in θ(1), …, θ(n − 1), for each row θ."""
    n = theta.shape[-1]
    x = np.exp(1j * theta)
    dft = np.exp(-2j * np.pi * np.outer(np.arange(n), np.arange(n)) / n) / np.sqrt(n)
    spectrum = x @ dft
    jacobian = -2 * (spectrum.conj()[..., :, None] * dft * x[..., None, :]).imag
    return np.abs(spectrum) ** 2 - 1, jacobian[..., 1:]


def solve(theta: np.ndarray, iterations: int = 80) -> np.ndarray:
    """Run Levenberg-Marquardt from each row of phases, and return the sequences reached, converged or not."""
    theta = np.array(theta, float, ndmin=2)
    eye = np.eye(theta.shape[1] - 1)
    active = np.arange(len(theta))
    for _ in range(iterations):
        r, j = residuals_and_jacobian(theta[active])
        cost = (r * r).sum(1)
        keep = cost > 1e-28
        active, r, j, cost = active[keep], r[keep], j[keep], cost[keep]
        if not len(active):
            break
        jt = j.transpose(0, 2, 1)
        damping = (0.3 * cost + 1e-14)[:, None, None] * eye
        theta[active, 1:] -= np.linalg.solve(jt @ j + damping, jt @ r[..., None])[..., 0]
    return np.exp(1j * (theta - theta[:, :1]))


def ipuc(n: int, count: int, rng: np.random.Generator, target: float = 1e-3, iterations: int = 3000) -> np.ndarray:
    """Run the paper's Algorithm 1 from `count` random starts, and return the rows whose discrepancy beat `target`."""
    x = np.fft.ifft(np.exp(2j * np.pi * rng.random((count, n))), norm="ortho")
    done = []
    for _ in range(iterations):
        spectrum = np.fft.fft(x / np.abs(x))
        x = np.fft.ifft(spectrum / np.abs(spectrum), norm="ortho")
        # The spectrum is flat here, so the error in modulus is the whole discrepancy.
        reached = np.abs(np.abs(x) - 1).max(1) < target
        done.append(x[reached])
        x = x[~reached]
        if not len(x):
            break
    return np.concatenate(done)
