"""The links and pictures of the documentation lead somewhere, and the manual is whole by itself."""

import re
from collections import Counter
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
MANUAL = sorted(DOCS.rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]


def name_of(path):
    return path.relative_to(ROOT).as_posix()


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)


def links(page):
    """Yield the file and the anchor of each relative link and picture."""
    for address in re.findall(r"\]\(([^)\s]+)", re.sub(r"`[^`]*`", "", prose(page))):
        parts = urlsplit(address)
        if not parts.scheme:
            yield (page.parent / unquote(parts.path)).resolve() if parts.path else page, parts.fragment


def anchors(page):
    """Name the headings as GitHub does, which numbers those that repeat."""
    headings = re.findall(r"^#+ +(.+)$", prose(page), flags=re.MULTILINE)
    counts = Counter(re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings)
    return {f"{name}-{n}" if n else name for name, count in counts.items() for n in range(count)}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_anchors_and_pictures_resolve(page):
    for path, anchor in links(page):
        assert path.exists()
        if anchor and path.suffix == ".md":
            assert anchor in anchors(path), path


@pytest.mark.parametrize("page", MANUAL, ids=name_of)
def test_the_manual_links_to_nothing_outside_itself(page):
    """Help shows the manual without the rest of the project."""
    assert [path for path, _ in links(page) if not path.is_relative_to(DOCS)] == []


def test_the_first_page_links_to_every_other():
    first = DOCS / "README.md"
    assert set(MANUAL) - {path for path, _ in links(first)} == {first}


def test_every_picture_is_shown():
    shown = {path for page in PAGES for path, _ in links(page)}
    assert set((DOCS / "images").glob("[!.]*")) - shown == set()
