"""The manual's snippets do what it says."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_SNIPPETS = [
    page
    for page in PAGES
    if re.search("^```(pycon|python|console|toml)", page.read_text("utf-8"), re.MULTILINE)
]


def run(page, folder):
    built = shutil.ignore_patterns("kernels", "build", "*.egg-info")
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=built)
    command = [sys.executable, Path(__file__).with_name("run_page.py"), page]
    one_core = os.environ | {"RIBFORGE_THREADS": "1"}  # so that sweeps start no workers unasked
    return subprocess.run(
        command, cwd=folder, env=one_core, capture_output=True, encoding="utf-8", check=False
    )


@pytest.mark.parametrize("page", WITH_SNIPPETS, ids=lambda page: page.name)
def test_snippets(page, tmp_path):
    done = run(page, tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    "block",
    [
        "```pycon\n>>> 1 + 1\n3\n```\n",
        "```console\n$ ribforge --version\nribforge 0.0\n```\n",
        "```console\n$ ribforge nothing\n```\n",
        "```console\n$ ribforge --version\nerror: ...\n```\n",
        "<!-- from build.py -->\n```python\nnot there\n```\n",
    ],
    ids=["value", "output", "status", "refusal", "quotation"],
)
def test_a_wrong_snippet_is_noticed(block, tmp_path):
    (tmp_path / "page.md").write_text(block)
    done = run(tmp_path / "page.md", tmp_path)
    assert done.returncode
    assert "page.md, line" in done.stderr


def test_the_readme_links_to_every_page_and_to_nothing_missing():
    links = set(re.findall(r"\]\(([^)#]+)", (ROOT / "README.md").read_text("utf-8")))
    assert [link for link in links if not (ROOT / link).exists()] == []
    assert {f"docs/{page.name}" for page in PAGES[1:]} - links == {"docs/index.md"}
