"""The README and the docs, as the tests read them."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


def pages(has_examples):
    return pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda x: x.name)
