"""The manual's examples run, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import partid
from partid.fitting.options import OPTIONS
from partid.results.tables import SUMMARY_COLUMNS
from tests.messages import lacking
from tests.trials import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
RUNNERS = {
    "python": [sys.executable],
    "sh": ["sh", "-e"],
    "r": [sys.executable, "-m", "partid", "run-r"],
    "toml": [sys.executable, "-m", "partid", "run"],
}


def examples(page):
    """The page's code by language. A `console` block installs or runs long, and is left out."""
    found = {}
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S):
        if language in RUNNERS:
            found[language] = found.get(language, "") + code
    return found


@pytest.mark.parametrize(
    ("page", "language"),
    [
        pytest.param(page, language, id=f"{page.name}-{language}")
        for page in PAGES
        for language in examples(page)
    ],
)
def test_the_examples_run(page, language, tmp_path):
    if language == "r" and not shutil.which("R"):
        pytest.skip("R is not installed")
    counts = partid.example_counts()
    counts.to_csv(tmp_path / "counts.csv", index=False)
    people = counts.loc[counts.index.repeat(counts["n"])].drop(columns="n")
    people.to_csv(tmp_path / "trial.csv", index=False)
    (tmp_path / "example").write_text(examples(page)[language])
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [*RUNNERS[language], "example"],
        cwd=tmp_path,
        env={**os.environ, "PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_every_public_name_is_documented():
    manual = "".join(page.read_text() for page in PAGES if page.name != "CHANGELOG.md")
    members = [name for name in vars(partid.Fit) if not name.startswith("_")]
    names = {*partid.__all__, *OPTIONS, *SUMMARY_COLUMNS, *members} - {"__version__"}
    assert [name for name in names if not re.search(rf"`(partid\.)?{name}\b", manual)] == []


def test_the_site_takes_a_new_page_and_refuses_a_broken_link(tmp_path):
    pytest.importorskip("zensical", reason="the extra `docs` is not installed")
    litter = shutil.ignore_patterns(".git", ".venv", ".*_cache", "__pycache__", "build")
    shutil.copytree(ROOT, tmp_path, ignore=litter, dirs_exist_ok=True)

    def build(link):
        (tmp_path / "docs" / "new.md").write_text(f"# New\n\nSee [this]({link}):\n- an item\n")
        command = [sys.executable, "scripts/build_site.py"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    done, site = build("../README.md#manual"), tmp_path / "build" / "site" / "html"
    assert done.returncode == 0, done.stdout + done.stderr
    assert 'new.html"' in (site / "index.html").read_text()
    assert not lacking((site / "new.html").read_text(), 'index.html#manual"', "<li>an item</li>")
    names = {*partid.__all__, "Fit.summary"} - {"__version__"}
    assert not lacking((site / "python-api.html").read_text(), *(f'id="partid.{n}"' for n in names))
    assert build("../README.md#absent").returncode != 0
