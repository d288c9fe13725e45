"""The templates and LaTeX that `catalogue show` and `exact` print."""

import re

import numpy as np
import pytest
import sympy
from helpers.reference import chu, write_complex


@pytest.mark.parametrize(("n", "weights"), [(8, [0, 0.13]), (9, [0, 0.13, 0.41])])
def test_the_t_of_classify_fits_the_template_of_show(n, weights, cazac, tmp_path):
    write_complex(tmp_path / "x.txt", [np.roll(chu(n) * np.exp(2j * np.pi * np.resize(weights, n)), 1)])
    verdict = cazac("classify", "x.txt", "--json").json["sequences"][0]
    said = re.search(r"\bt = \(?([-\d., ]*\d)", cazac("classify", "x.txt").out)[1].split(",")
    names = ["t"] if len(said) == 1 else [f"t{j}" for j in range(1, len(said) + 1)]
    template = re.search("Template, radians +(.*)", cazac("catalogue", "show", verdict["label"]).out)[1]
    formulas = re.sub(r"(\d)([πt])", r"\1*\2", template).replace("π", "pi").split(",")
    phases = [float(sympy.sympify(text).subs(dict(zip(names, map(float, said), strict=True)))) for text in formulas]
    assert np.allclose(np.exp(1j * np.array(phases)), np.exp(1j * np.array(verdict["representative"])), atol=1e-3)


@pytest.mark.parametrize("label", ["3.0.a", "4.1.a", "7.0.b", pytest.param("8.0.c", marks=pytest.mark.slow)])
def test_every_line_of_latex_is_a_comment_or_an_equation(label, cazac):
    result = cazac("exact", label, "--latex")
    equations = [line for line in result.out.splitlines() if not line.startswith("%")]
    assert result.status == 0 and len(equations) >= int(label[0])
    for line in equations:
        assert re.fullmatch(r"\\\[ \S+ = [^=%$#&]+ \\\]", line) and line.isascii()
        assert line.count("{") == line.count("}") and line.count(r"\left") == line.count(r"\right")
        assert not re.search(r"(?<![\\{a-z])[a-z]{2}", line), "a word outside a command"


def test_the_latex_of_a_cube_root_of_unity(cazac):
    """The class is (1, 1, ω), with ω = exp(2πi/3) and ω² + ω + 1 = 0."""
    assert cazac("exact", "3.0.a", "--latex").out.splitlines()[-2:] == [
        r"\[ x(2) = e^{\frac{2 i \pi}{3}} \]",
        r"\[ p_{2}(x) = x^{2} + x + 1 \]",
    ]
