"""The manual's pages, as a reader's Markdown viewer parses them."""

import re
from functools import cache

from markdown_it import MarkdownIt

from tests.running import ROOT

REFERENCE = ROOT / "docs" / "reference"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


@cache
def text():
    return "\n".join(page.read_text("utf-8") for page in PAGES)


def blocks(page, mark):
    """The page's fenced blocks that have this mark, in order."""
    return [each.content for each in _tokens(page) if each.type == "fence" and each.info == mark]


def marks(page):
    return {each.info for each in _tokens(page) if each.type == "fence"}


def links(page):
    """The targets of the page's links and images."""
    inline = (child for each in _tokens(page) for child in each.children or [])
    return [target for each in inline if (target := each.attrGet("href") or each.attrGet("src"))]


def anchors(page):
    """The anchors that GitHub makes from the page's headings."""
    tokens = _tokens(page)
    titles = (tokens[n + 1].content for n, each in enumerate(tokens) if each.type == "heading_open")
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@cache
def _tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text("utf-8"))
