"""The pages on the papers name everything that the registry has, and nothing that does not exist."""

import re

import pytest

import lrverify as lv
from lrverify.conditions import registry
from proofs_checks.__main__ import CHECKS
from tests.papers.own_tables import PAGE, own_theorems, up_to_date_text

ROOT = PAGE.parents[1]
TEXT = PAGE.read_text(encoding="utf-8")
IDS = {*registry.assumptions(), *registry.theorems()}
NUMBERED = {
    "Glynn and L'Ecuyer": {"A": "1 2 3 4 5 6 7 8", "Theorem ": "1 2 3 4", "Proposition ": "1 2 3 4 5 6"}
    | {"Lemma ": "1", "Corollary ": "1 2 3", "Example ": "1 2"},
    "L'Ecuyer": {"A": "1 1′ 2 3", "Proposition ": "1 2 3", "Example ": "4.1 4.2 4.3"},
    "Glasserman and Glynn": {"A": "1 2 3 4 5 6", "Lemma ": "3.1", "Theorem ": "3.2 3.3 3.4 3.5", "Example ": "3.1 3.2"},
    "Heidergott and Vázquez-Abad": {"A": "0 1 2 3", "Theorem ": "1", "Corollary ": "1 2", "Lemma ": "1 2 3 4 5 6 7"}
    | {"Example ": "1 2 3 4 5 6 7 8"},
    "Glynn and Olvera-Cravioto": {
        "Assumption ": "1",
        "Lemma ": "1 2 3 4",
        "Theorem ": "1 2",
        "Proposition ": "1 2 3 4",
    },
}


def quoted(text):
    return set(re.findall(r"`([^`\n]+)`", text))


def rows_on(paper):
    section = TEXT.partition(f"\n## {paper}\n")[2].partition("\n## ")[0]
    return [line.split("|")[1:-1] for line in section.splitlines() if line.startswith("| ")][1:]


def test_every_id_and_every_check_is_on_the_page():
    assert sorted({*IDS, *CHECKS} - quoted(TEXT)) == []


def test_the_tables_of_our_own_rows_are_up_to_date():
    assert up_to_date_text() == TEXT, "run python -m tests.papers.own_tables"


@pytest.mark.parametrize("paper", NUMBERED)
def test_every_numbered_statement_has_a_row(paper):
    statements = " ".join(row[0] for row in rows_on(paper))
    wanted = [kind + number for kind, numbers in NUMBERED[paper].items() for number in numbers.split()]
    assert [label for label in wanted if not re.search(rf"{re.escape(label)}(?![\d′])", statements)] == []


@pytest.mark.parametrize("paper", NUMBERED)
def test_the_ids_and_models_of_a_paper_exist(paper):
    _, ids, _, models, _ = (quoted(" ".join(column)) for column in zip(*rows_on(paper), strict=True))
    assert ids and ids <= IDS
    assert models and models <= set(lv.models())


@pytest.mark.parametrize("page", ["theorems.md", "corrections.md", "reproductions.md"])
def test_the_paths_ids_and_checks_of_a_page_exist(page):
    def exists(name):
        if name.endswith(".py"):
            return (ROOT / name).is_file() or (ROOT / "lrverify" / name).is_file()
        return name in IDS or name in CHECKS or not re.fullmatch(r"[A-Z]\w+[.:]\S+", name)

    assert [name for name in quoted((PAGE.parent / page).read_text(encoding="utf-8")) if not exists(name)] == []


def test_each_own_theorem_is_stated_on_the_page_that_it_links_to():
    def stated(page, row):
        label = re.escape(" ".join(row.source[1].split()[-2:]))
        return re.search(rf"^(#+ |\*\*){label}\b", (PAGE.parent / page).read_text(encoding="utf-8"), re.MULTILINE)

    assert [row.id for page, row in own_theorems() if not stated(page, row)] == []


def test_the_page_of_figures_shows_every_check():
    assert set(re.findall(r"^(\w\w:\w+)  ", (PAGE.parent / "reproductions.md").read_text(), re.MULTILINE)) == set(
        CHECKS
    )
