"""Links within the repository lead somewhere, and the README leads to every page."""

import re

import pytest
from support import manual


def links(page):
    text = re.sub(r"`[^`\n]*`", "", manual.prose(manual.read(page)))
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", text) if "://" not in link]


def anchors(path):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.*)", manual.prose(manual.read(path)), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(page, link):
    path, _, anchor = link.partition("#")
    target = (manual.ROOT / page).parent / path if path else manual.ROOT / page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", manual.PAGES)
def test_links_resolve(page):
    assert [link for link in links(page) if not resolves(page, link)] == []


def test_the_readme_links_every_page():
    assert set(manual.PAGES) - set(links("README.md")) == {"README.md"}
