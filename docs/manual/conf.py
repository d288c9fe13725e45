"""Sphinx's settings for `make docs`.

The source folder is the whole repository, so a relative link means the same in the manual as on GitHub.
"""

import inspect
import re
import shutil
import sys
from pathlib import Path

from sphinx.application import Sphinx

import cazac_algebra

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE))

project = "cazac-algebra"
release = cazac_algebra.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "mathml"]

root_doc = "README"
include_patterns = ["*.md", "docs/*.md", "docs/manual/*.rst", "examples/*.ipynb"]
exclude_patterns = [".*", "build"]
highlight_language = "none"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

nb_execution_mode = "force"
nb_execution_raise_on_error = True
nb_execution_show_tb = True
nb_execution_timeout = 300

default_role = "py:obj"
add_module_names = False
autodoc_preserve_defaults = True
autodoc_member_order = "groupwise"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
python_use_unqualified_type_names = True
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = project
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
# Search would fetch each page for its summary, which a browser refuses to do from a folder.
html_show_search_summary = False
templates_path = ["templates"]
html_sidebars = {
    "**": [
        "sidebar/brand.html",
        "sidebar/search.html",
        "sidebar/scroll-start.html",
        "catalogue-link.html",
        "sidebar/navigation.html",
        "sidebar/scroll-end.html",
    ]
}


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Append the toctrees of navigation.txt to the README. They are kept apart since GitHub cannot render them."""
    if page == root_doc:
        source[0] += "\n" + (HERE / "navigation.txt").read_text(encoding="utf-8")


def add_reference(app: Sphinx, page: str, source: list[str]) -> None:
    """List every public name on the page of the reference, the functions first."""
    if page != "docs/manual/reference":
        return
    names = sorted(cazac_algebra.__all__)
    types = [name for name in names if inspect.isclass(getattr(cazac_algebra, name))]
    source[0] += "\nFunctions\n---------\n"
    source[0] += "".join(f"\n.. autofunction:: {name}\n" for name in names if name not in types)
    source[0] += "\nTypes\n-----\n"
    source[0] += "".join(f"\n.. autoclass:: {name}\n   :members:\n" for name in types)


def plain_defaults(
    app: Sphinx, kind: str, name: str, thing: object, options: object, signature: str | None, result: str | None
) -> tuple[str | None, str | None]:
    """Replace a default value that a signature would show as an object's repr with a readable name."""
    return signature and signature.replace("<function silent>", "silent").replace("<factory>", "..."), result


def escape_bars(app: Sphinx, kind: str, name: str, thing: object, options: object, lines: list[str]) -> None:
    """Escape the bars of |x| in a docstring, which reStructuredText would take for a substitution."""
    in_example = False
    for number, line in enumerate(lines):
        in_example = bool(line.strip()) and (in_example or line.lstrip().startswith(">>>"))
        if not in_example:
            lines[number] = re.sub(r"(`[^`]*`)|\|", lambda match: match[1] or r"\|", line)


def keep_return_type(app: Sphinx, thing: object, is_bound: bool) -> None:
    """Drop a function's parameter annotations, since the type of a sequence would fill three lines."""
    if inspect.isfunction(thing):
        for parameter in thing.__annotations__.keys() - {"return"}:
            del thing.__annotations__[parameter]


def write_index(app: Sphinx, error: Exception | None) -> None:
    """Copy the README's page to index.html, the name that browsers and servers look for."""
    if error is None:
        shutil.copyfile(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
    app.connect("source-read", add_reference)
    app.connect("autodoc-process-signature", plain_defaults)
    app.connect("autodoc-process-docstring", escape_bars)
    app.connect("autodoc-before-process-signature", keep_return_type)
    app.connect("build-finished", write_index)
