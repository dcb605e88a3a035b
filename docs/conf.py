"""Sphinx's settings. The sources count from the repository's root, as their links do."""

import importlib.metadata
import re
import shutil
from pathlib import Path

from sphinx.util import logging

project = "wd-mesa"
author = copyright = "The wd-mesa maintainers"
release = importlib.metadata.version("wd-mesa")

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "sphinxarg.ext",
]
root_doc = "README"
include_patterns = ["README.md", "docs/**.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build", "results"]  # large folders, which needn't be searched

myst_heading_anchors = 3
myst_ref_domains = ["std"]  # links lead to pages and headings
highlight_language = "none"
smartquotes = False  # they would turn the two hyphens of a flag into a dash
nb_execution_mode = "off"  # tests/test_notebooks.py checks the stored outputs

default_role = "py:obj"  # a `name` in a docstring links to its entry, if it has one
autodoc_default_options = {"members": True}
autodoc_inherit_docstrings = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings say in words what each argument takes
napoleon_attr_annotations = False
napoleon_use_ivar = True
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "wd-mesa"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False


def add_navigation(app, source_name, source):
    """Make the sidebar from the README's tables of pages, so that there is only one list."""
    if source_name != root_doc:
        return
    for caption, table in re.findall(r"(?m)^### (.*)\n\n((?:\|.*\n)+)", source[0]):
        pages = re.findall(r"(?m)^\| \[(.*?)\]\((.*?)\)", table)
        entries = "".join(f"{title} <{path}>\n" for title, path in pages)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"


def drop_module_docstring(app, kind, name, thing, options, lines):
    """A module's own docstring is for developers. reference.md introduces it to users."""
    if kind == "module":
        lines.clear()


def skip_tuple_field(app, kind, name, member, skip, options):
    """A named tuple's docstring describes its fields, and their own docstrings say nothing."""
    return True if str(member.__doc__).startswith("Alias for field") else None


def warn_of_missing_names(app, env):
    """Autodoc silently leaves out a public name whose docstring it can't find."""
    python = env.get_domain("py")
    for module in python.modules:
        for name in importlib.import_module(module).__all__:
            if python.objects.keys().isdisjoint([f"{module}.{name}", f"wd_mesa.{name}"]):
                logging.getLogger(__name__).warning(f"The reference lacks {module}.{name}.")


def add_front_page(app, error):
    if not error and app.builder.name == "html":
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", add_navigation)
    app.connect("autodoc-process-docstring", drop_module_docstring)
    app.connect("autodoc-skip-member", skip_tuple_field)
    app.connect("env-check-consistency", warn_of_missing_names)
    app.connect("build-finished", add_front_page)
