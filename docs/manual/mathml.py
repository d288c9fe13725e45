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


def bind_punctuation(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Keep a comma or a stop on the line of the formula before it. A browser would break between them."""
    for formula in list(tree.findall(nodes.math)):
        after = formula.next_node(descend=False, siblings=True)
        if isinstance(after, nodes.Text) and after.startswith(tuple(".,:;")):
            formula.replace_self(nodes.inline("", "", formula.deepcopy(), nodes.Text(after[0]), classes=["unbroken"]))
            after.parent.replace(after, nodes.Text(after[1:]))


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", bind_punctuation)
    app.add_html_math_renderer("mathml", (visit_inline, None), (visit_displayed, None))
