"""Sphinx settings. The manual builds without a network."""

import logging
import re
from typing import Any

from docutils import nodes

import igraph_mds
from igraph_mds.io.formats import FORMATS

# The theme's code styles turn on the root logger, which would print the log of every solve.
logging.getLogger("igraph_mds").setLevel(logging.WARNING)

project = "igraph-mds"
author = copyright = "The igraph-mds developers"
release = igraph_mds.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.doctest",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build"]
html_theme = "furo"
html_title = project
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
napoleon_use_rtype = False
doctest_global_setup = "import igraph, igraph_mds\nfrom igraph_mds import theory"
sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "tutorials",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "FileNameSortKey",
    "download_all_examples": False,
    "write_computation_times": False,
    "capture_repr": (),
}

IGRAPH_API = "https://python.igraph.org/en/stable/api/"


def link_to_igraph(app: Any, env: Any, node: Any, content: Any) -> Any:
    """igraph's pages are named after its classes, so links need no inventory to be fetched."""
    module, _, name = node["reftarget"].partition(".")
    if module != "igraph" or not name:
        return None
    owner, _, member = name.partition(".")
    page = f"igraph.{owner}.html#{member}" if owner[0].isupper() else f"igraph.html#{name}"
    return nodes.reference("", "", content, refuri=IGRAPH_API + page.rstrip("#"))


def check_format_table(app: Any, page: str, source: list[str]) -> None:
    """The table is plain text, for repository viewers, so compare it with the reader's formats."""
    if page != "formats":
        return
    rows = re.findall(r'^ +``"(\S+)"`` \|([^|]*)\|', source[0], re.MULTILINE)
    documented = {name: tuple(extensions.split()) for name, extensions in rows}
    if documented != {name: format.extensions for name, format in FORMATS.items()}:
        raise ValueError("the names and extensions in formats.rst differ from those in FORMATS")


def join_attribute_names(
    app: Any, what: str, name: str, obj: Any, options: Any, lines: Any
) -> None:
    """In "mean, error : float", Sphinx would take the first name for the type of the second."""
    field = re.compile(r"^:(ivar|vartype) [^:]+")
    lines[:] = [field.sub(lambda match: match[0].replace(", ", "/"), line) for line in lines]


def setup(app: Any) -> None:
    app.connect("source-read", check_format_table)
    app.connect("missing-reference", link_to_igraph)
    app.connect("autodoc-process-docstring", join_attribute_names, priority=600)  # after napoleon
