"""The second-order test, which proves that a singular root of the CAZAC equations is isolated, at any length.

If other roots tend to the root, a limit u of their directions has f′u = 0, and f″(u, u) lies in the range of f′. With
corank c, those are c quadratic equations on a kernel of dimension c. The test shows that only u = 0 solves them. The
corank is found exactly, in the root's number field, and the rest in ball arithmetic. docs/certificates.md has the
proof.
"""

from itertools import combinations_with_replacement, product

import numpy as np
from flint import acb, acb_mat

from ..balls import Ball, precision
from .krawczyk import has_independent_columns, jacobian_at
from .number_fields import FieldPoint

MAX_ISOLATED_LENGTH = 64
"""The largest length at which the second-order test is run. The exact corank takes n³/3 products in a number field."""

_MAX_CORANK = 4
"""The largest corank at which the second-order test is run. Its last matrix has 56 columns there, and 210 at 5."""

_BITS = 256
"""The precision of the second-order test. Too low a precision could fail an isolated root, but never pass another."""

Matrix = list[list[Ball]]


def passes_second_order_test(exact: FieldPoint) -> bool:
    """Say whether an exact root is singular and is proved isolated, even among the complex roots.

    False proves nothing. It is the answer at a simple root too, which is left to Krawczyk's test.
    """
    if len(exact.numerators) > MAX_ISOLATED_LENGTH or not 1 <= (corank := exact.corank()) <= _MAX_CORANK:
        return False
    with precision(_BITS):
        x = exact.values()
        try:
            kernel, left_kernel = _kernels(jacobian_at(x), corank)
        except ZeroDivisionError:  # the bordered matrix is not proved invertible
            return False
        return has_only_trivial_zero(_quadratic_forms(x, kernel, left_kernel))


def _kernels(jacobian: Ball, corank: int) -> tuple[Matrix, Matrix]:
    """Enclose a basis of the kernel of a square matrix J, and one of its left kernel, given its exact corank.

    Each basis is a list of vectors. If M = [[J, U], [V, 0]] is invertible, where U has `corank` columns and V as many
    rows, they are the off-diagonal blocks of its inverse. Any such U and V will do, so the SVD is not trusted.
    """
    size = jacobian.nrows() - corank
    left, _, right = np.linalg.svd(np.array(jacobian.mid().tolist(), dtype=complex))
    upper = [row + border for row, border in zip(jacobian.tolist(), left[:, size:].tolist(), strict=True)]
    lower = [border + [0] * corank for border in right[size:].tolist()]
    inverse = acb_mat(upper + lower).inv()
    kernel, left_kernel = ([row[:-corank] for row in m.tolist()[-corank:]] for m in (inverse.transpose(), inverse))
    return kernel, left_kernel


def _quadratic_forms(x: list[Ball], kernel: Matrix, left_kernel: Matrix) -> list[Matrix]:
    """Enclose, for each vector w of the left kernel, the matrix of the bilinear form −w·f″(u, v) on the kernel's basis.

    At the root x, −f″_k(u, v) = Σ_j x(j)/x(j − k) (u_j − u_{j−k}) (v_j − v_{j−k}), with u_0 = v_0 = 0.
    """
    n, basis = len(x), [[acb(0), *vector] for vector in kernel]
    terms = list(product(range(1, n), range(n)))
    differences = acb_mat([[u[j] - u[j - k] for u in basis] for k, j in terms])
    forms = []
    for w in left_kernel:
        weighted = acb_mat([[w[k - 1] * x[j] / x[j - k] * (u[j] - u[j - k]) for k, j in terms] for u in basis])
        forms.append((weighted * differences).tolist())
    return forms


def has_only_trivial_zero(forms: list[Matrix]) -> bool:
    """Say whether c quadratic forms Σ form[a][b] s_a s_b in c complex unknowns are proved to vanish together only at 0.

    Each form is multiplied by each monomial of degree c − 1. If those products span all the polynomials that are
    homogeneous of degree c + 1, then every s_a^(c+1) vanishes wherever the forms do.
    """
    unknowns, rows = range(len(forms)), []
    for form, factor in product(forms, combinations_with_replacement(unknowns, len(forms) - 1)):
        coefficients = dict.fromkeys(combinations_with_replacement(unknowns, len(forms) + 1), acb(0))
        for a, b in product(unknowns, unknowns):
            monomial = tuple(sorted((*factor, a, b)))
            coefficients[monomial] = coefficients[monomial] + form[a][b]
        rows.append(list(coefficients.values()))
    return has_independent_columns(acb_mat(rows))
