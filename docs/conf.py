"""Build the manual as a site: `sphinx-build -W --keep-going docs build/site`.

The pages are plain Markdown. The extensions in _site/ derive from them all that Sphinx needs.
"""

import os
import shutil
import sys
from pathlib import Path

from sphinx.application import Sphinx

DOCS = Path(__file__).resolve().parent
sys.path[:0] = [str(DOCS / "_site"), str(DOCS.parent)]
os.environ["ADCOP_PURE_PYTHON"] = "1"  # Reading the docstrings must not need a C compiler.

project = html_title = "adcop-bench"
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "site_api",
    "site_contents",
    "site_fences",
    "site_links",
]
source_suffix = {".md": "markdown"}
smartquotes = False  # They would turn the two hyphens of an option into a dash.
suppress_warnings = ["misc.highlighting_failure"]  # An example may be a fragment.

myst_all_links_external = True  # MyST then leaves them to site_links.

default_role = "literal"  # Backticks mean code in a docstring, as they do in a page.
add_module_names = False
autodoc_typehints = "none"  # They name private classes, and what the manual names is promised.
toc_object_entries = False

html_theme = "furo"
html_static_path = ["_site/static"]
html_css_files = ["manual.css"]
html_copy_source = html_show_copyright = html_use_index = html_domain_indices = False


def _drop_cache(app: Sphinx, error: Exception | None) -> None:
    """Sphinx keeps its cache inside the site by default, and the cache holds absolute paths."""
    shutil.rmtree(app.outdir / ".doctrees", ignore_errors=True)


def setup(app: Sphinx) -> None:
    # A change to one page can break a link on any other, so every build reads them all.
    app.connect("env-get-outdated", lambda app, env, *changes: env.found_docs)
    app.connect("build-finished", _drop_cache)
