"""Every link in the manual, and every page that the product names, leads somewhere."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
SHIPPED = ["station", "config", "fixtures", "systemd", "examples"]


def prose(page):
    """Without the code blocks, whose comments look like headings."""
    return re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))


def exists(link, origin, folder):
    file, _, anchor = link.partition("#")
    target = folder / file if file else origin
    if not anchor or not target.exists():
        return target.exists()
    headings = re.findall(r"(?m)^#+ (.*)", prose(target).lower())
    return anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_relative_link_leads_to_a_file_and_a_heading(page):
    links = re.findall(r"\]\(([^):]+)\)", prose(page))
    assert [link for link in links if not exists(link, page, page.parent)] == []


def test_every_page_that_the_source_and_the_shipped_files_name_exists():
    files = [ROOT / "Makefile", ROOT / "pyproject.toml"]
    files += [each for name in SHIPPED for each in (ROOT / name).rglob("*") if each.is_file()]
    named = [
        (file, link)
        for file in files
        if file.suffix != ".pyc"
        for link in re.findall(r"docs/[\w/-]+\.md(?:#[\w-]+)?", file.read_text("utf-8", errors="replace"))
    ]
    assert named
    assert [(file, link) for file, link in named if not exists(link, file, ROOT)] == []


def test_the_readme_leads_to_every_page():
    readme = prose(ROOT / "README.md")
    assert [page for page in PAGES[1:] if f"]({page.relative_to(ROOT)})" not in readme] == []
