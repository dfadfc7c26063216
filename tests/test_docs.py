"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

import lrverify as lv
from lrverify.cli.main import main
from lrverify.search.drift.templates import TEMPLATES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NEEDS_A_CLUSTER = {"parallel.md"}  # tests/backends starts one


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.fixture
def with_the_tutorials_model(tmp_path, monkeypatch):
    """Also takes back the template that an example adds."""
    templates = list(TEMPLATES)
    (tmp_path / "delay.toml").write_text(blocks(ROOT / "docs/tutorial.md", "toml")[0])
    monkeypatch.chdir(tmp_path)
    yield
    TEMPLATES[:] = templates


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python") and p.name not in NEEDS_A_CLUSTER], ids=lambda p: p.name
)
def test_python_examples_run(page, with_the_tutorials_model):
    names = {"__name__": "example"}
    for block in blocks(page, "python"):
        exec(compile(block, str(page), "exec"), names)
    assert "lv" in names


@pytest.mark.parametrize("page", ["tutorial.md", "certificates.md"])
def test_commands_run(page, with_the_tutorials_model):
    commands = [shlex.split(line) for block in blocks(ROOT / "docs" / page, "sh") for line in block.splitlines()]
    assert [main(command[1:]) for command in commands] == [0] * len(commands)


def test_the_readme_shows_the_queue_and_the_command_that_ci_runs():
    readme = ROOT / "README.md"
    assert lv.loads(blocks(readme, "toml")[0]).recursion.next == lv.load("mm1").recursion.next
    assert blocks(readme, "sh")[1].strip() in (ROOT / ".ci/run").read_text()


def test_every_public_name_is_documented():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [name for name in lv.__all__ if not re.search(rf"[`.]{name}\b", manual)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\(([\w./-]+\.(?:md|png|ipynb)|[\w./-]+/)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / path
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
