"""Sphinx's settings for the manual. Build it with ``make docs``."""

from sphinx.application import Sphinx
from sphinx.ext.napoleon import Config, GoogleDocstring

import jaxcoint

project = "jaxcoint"
release = jaxcoint.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]

myst_heading_anchors = 3  # the same anchors as on GitHub
smartquotes = False  # they would turn a flag's two hyphens into a dash

autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_class_signature = "separated"  # users never construct a result
autodoc_default_options = {"exclude-members": "__init__,__new__"}
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"jaxcoint {release}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["style"]
html_css_files = ["manual.css"]


def _list_the_options(
    _app: Sphinx, _kind: str, _name: str, _item: object, _flags: object, lines: list[str]
) -> None:
    """Napoleon's extension would also read "a: b" in any attribute's description as its type."""
    if "Options:" in lines:
        lines[:] = GoogleDocstring(
            lines, Config(napoleon_custom_sections=[("Options", "params_style")])
        ).lines()


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _list_the_options)
