"""The manual's links lead somewhere, and its reference is complete."""

import importlib
import re
import tomllib

import pytest
from support import PAGES, PUBLIC_MODULES, ROOT


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / path if path else page
        assert target.is_file(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    listed = re.findall(r"(?m)^\| \[.*?\]\((.*?)\)", readme)
    assert sorted(ROOT / path for path in listed) == PAGES[1:]


def public_objects(modules):
    modules = map(importlib.import_module, modules)
    return {id(getattr(module, name)) for module in modules for name in module.__all__}


def test_the_reference_has_every_public_name():
    reference = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    listed = re.findall(r"automodule:: (\S+)", reference)
    assert public_objects(listed) == public_objects([*PUBLIC_MODULES, "wd_mesa.examples"])


def test_the_citation_has_the_present_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"Version {version}." in (ROOT / "docs/odd.md").read_text("utf-8")
