"""The examples of the README and the docs are run, and their links are followed."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.service.deployment import SCRIPTS, running

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ADDRESS = "http://127.0.0.1:8000"
# An answer with an error status fails the page.
SHELL = 'set -euo pipefail\ncurl() { command curl --fail-with-body --noproxy "*" "$@"; }\n'


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(page):
    """The shell blocks that use the product, and do not install or start it."""
    return [
        each for each in blocks(page, "sh") if re.match(r"curl|(\.venv/bin/)?rnought run", each)
    ]


def pages(has_examples):
    return pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda x: x.name)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working directory with the examples in it, like that of a clone."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with running(tmp_path_factory.mktemp("docs"), workers=1) as deployment:
        yield deployment.url


@pages(lambda page: blocks(page, "python"))
@pytest.mark.usefixtures("folder")
def test_python_examples_run(page):
    exec("\n".join(blocks(page, "python")), {})  # noqa: S102


@pages(commands)
@pytest.mark.xdist_group("docs")
def test_shell_examples_run(page, folder, url):
    script = SHELL + "".join(commands(page)).replace(ADDRESS, url).replace(".venv/bin/", "")
    env = os.environ | {"PATH": f"{SCRIPTS}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-c", script], cwd=folder, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    assert '"status":"failed"' not in done.stdout


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


@pages(Path.exists)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
