"""The HTML page of `cazac report`. It is self-contained: images are embedded, and it has no script or link."""

import base64
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from ..core.inputs.batch import Batch, in_input_order, slice_batch
from ..core.util.text import printable
from . import tables
from .plots.classes import class_name, class_sketch, rows_by_form
from .plots.figure import png_bytes
from .plots.sequences import MAX_AMBIGUITY_LENGTH, plot_ambiguity, plot_autocorrelation, plot_constellation

if TYPE_CHECKING:
    from ..classification.results import Classification, Verdict
    from ..symmetry.graph import OrbitGraph

MAX_ROWS, MAX_PICTURED = 1000, 4
"""The most rows in a table of the report, and the most sequences that get plots, so that the page stays small."""

MAX_SKETCHED = 8
"""The most classes whose orbit graph is drawn in the report. They fill two rows of a wide page."""

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; margin: 2rem auto; max-width: 76rem; padding: 0 1rem; color: #1a1a1a }
h1, h3 { overflow-wrap: anywhere } h2 { margin-top: 2.2rem; border-bottom: 1px solid #ccc }
.scroll { overflow-x: auto } table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .7rem; text-align: left; vertical-align: top; white-space: nowrap }
.wide td:last-child { white-space: normal; min-width: 22rem }
th { border-bottom: 2px solid #888 } tr:nth-child(even) td { background: #f4f5f7 }
img { max-width: 100%; vertical-align: top; margin-top: 1rem } .sequence img { max-height: 15.5rem }
.graphs { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(14rem, 45%), 1fr)); gap: 1rem }
figure { margin: 0; max-width: 15rem } figure img { margin: 0 }
figcaption { font-size: .85rem; overflow-wrap: anywhere }
"""


def _escaped(value: object) -> str:
    """Return a value as HTML text, with markup and control characters escaped. A float gets two significant digits."""
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.2g}"
    return escape(printable(str(value)))


def _html_table(table: tables.ResultTable, plural_noun: str, css_class: str = "") -> str:
    """Return the first MAX_ROWS rows of a table as HTML, after a notice if there are more, without empty columns."""
    header, rows = tables.without_empty_columns((table[0], table[1][:MAX_ROWS]))
    body = "".join("<tr>" + "".join(f"<td>{_escaped(cell)}</td>" for cell in row) + "</tr>\n" for row in rows)
    head = "".join(f"<th>{title}</th>" for title in header)
    total = len(table[1])
    notice = f"<p>The first {MAX_ROWS:,} of {total:,} {plural_noun} are shown.</p>" if total > MAX_ROWS else ""
    return f'{notice}<div class="scroll {css_class}"><table><tr>{head}</tr>\n{body}</table></div>'


def _html_image(figure: Figure, description: str) -> str:
    data = base64.b64encode(png_bytes(figure, dpi=90)).decode()
    return f'<img alt="{_escaped(description)}" src="data:image/png;base64,{data}">'


def _sequence_section(verdict: "Verdict", x: Batch) -> str:
    """Return the HTML for one example sequence x: its verdict, constellation, autocorrelations and ambiguity function.

    An unclassified sequence gets no plots if the unit of its file (radians, degrees, …) was only guessed, since its
    values may have been misread. A very long sequence gets no ambiguity plot.
    """
    location = f"Row {verdict.row} {verdict.name}".strip()
    heading = _escaped(f"{location}: {verdict.label or verdict.status}")
    text = f"<h3>{heading}</h3><p>{_escaped(verdict.reason)}</p>"
    if verdict.guessed and not verdict:
        return text
    images = [
        _html_image(plot_constellation(x, "Constellation"), "constellation"),
        _html_image(plot_autocorrelation(x, "Autocorrelation"), "autocorrelations"),
    ]
    if x.n <= MAX_AMBIGUITY_LENGTH:
        images.append(_html_image(plot_ambiguity(x, "Ambiguity function"), "ambiguity function"))
    return f'{text}<div class="sequence">{"".join(images)}</div>'


def _graph_section(result: "Classification", graph: "OrbitGraph") -> list[str]:
    """Return the HTML section with the orbit graphs of the classes whose rows have several canonical forms.

    If all of a class's rows share one canonical form, its graph is a star, which shows nothing but their number.
    """
    by_form = (rows_by_form(graph, rows) for rows in sorted(graph.classes(), key=len, reverse=True))
    with_several_forms = [forms for forms in by_form if len(forms) > 1]
    if not with_several_forms:
        return []
    figures = []
    for forms in with_several_forms[:MAX_SKETCHED]:
        index = result.sequences[forms[0][0]].class_index
        assert index is not None
        sequence_class = result.classes[index]
        caption = f"{class_name(sequence_class, index)}: {sequence_class.count:,} rows in {len(forms):,} orbits"
        image = _html_image(class_sketch(graph, result, forms), "orbit graph")
        figures.append(f"<figure>{image}<figcaption>{_escaped(caption)}</figcaption></figure>")
    explanation = (
        "In these classes the rows are not all equivalent. Numbered rows (●) that share a canonical form (■) lie in "
        "one orbit. Dotted lines join forms to their family (◆), and dashes join duals; ★ is a catalogue entry. "
        "Only the commonest forms are drawn, each with its first rows."
    )
    if len(with_several_forms) > MAX_SKETCHED:
        explanation += f" These are the {MAX_SKETCHED} largest of {len(with_several_forms):,} such classes."
    return ["<h2>Orbit graph</h2>", f"<p>{explanation}</p>", f'<div class="graphs">{"".join(figures)}</div>']


def _first_of_each_kind(verdicts: "Sequence[Verdict]") -> list[int]:
    """Return the indices of the input rows that can serve as the report's examples.

    They are the first row of each class, the first that is not CAZAC, and the first that is undecided.
    """
    firsts: dict[tuple[int | None, str], int] = {}
    for index, verdict in enumerate(verdicts):
        firsts.setdefault((verdict.class_index, verdict.status), index)
    return list(firsts.values())


def report_html(batches: Sequence[Batch], result: "Classification", graph: "OrbitGraph") -> str:
    """Return the whole HTML page that reports on a classification.

    Args:
        batches: The sequences of one input file, whose name is the title of the page.
        result: Their classification.
        graph: The orbit graph by which the sequences were grouped.
    """
    title = f"CAZAC report: {_escaped(Path(batches[0].source).name)}"
    parts = [f"<h1>{title}</h1>", f"<p>{tables.status_counts(result)}.</p>"]
    if result.classes:
        parts += ["<h2>Classes</h2>", _html_table(tables.class_table(result, brief=True), "classes")]
        parts += _graph_section(result, graph)
    parts.append("<h2>Examples</h2>")
    inputs = in_input_order(batches)
    for index in _first_of_each_kind(result.sequences)[:MAX_PICTURED]:
        batch, row = inputs[index]
        parts.append(_sequence_section(result.sequences[index], slice_batch(batch, row, row + 1)))
    parts += [
        "<h2>Rows</h2>",
        "<p>A witness T<i>r</i> D<i>d</i> M<i>m</i> is y(k) = exp(2πimk/n) x(dk + r), and C then conjugates. "
        "Rotated to start at phase 0, y is the class's representative to within the distance. "
        "These verdicts are numerical; <code>cazac certify</code> proves them.</p>",
    ]
    header, rows = tables.verdict_table(result)
    parts.append(_html_table((header[1:], [row[1:] for row in rows]), "rows", "wide"))  # the title names the file
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width">'
        '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; img-src data:; style-src '
        "'unsafe-inline'\">"
        f"<title>{title}</title><style>{_STYLE}</style></head><body>\n" + "\n".join(parts) + "\n</body></html>\n"
    )
