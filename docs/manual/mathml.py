"""A Sphinx extension that turns TeX into MathML as the manual is built, so a page needs no script or font for it."""

from docutils import nodes
from math_core import LatexError, LatexToMathML
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

CONVERTER = LatexToMathML(fancy_error=False)


def typeset(node: nodes.Element, displayed: bool) -> str:
    try:
        return CONVERTER.convert_with_local_state(node.astext(), displaystyle=displayed)
    except LatexError as error:
        logging.getLogger(__name__).warning("cannot typeset %s: %s", node.astext(), error, location=node)
        return ""


def visit_inline(writer: HTML5Translator, node: nodes.math) -> None:
    writer.body.append(f'<span class="math">{typeset(node, displayed=False)}</span>')
    raise nodes.SkipNode


def visit_displayed(writer: HTML5Translator, node: nodes.math_block) -> None:
    writer.body.append(f'<div class="math">{typeset(node, displayed=True)}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (visit_inline, None), (visit_displayed, None))
