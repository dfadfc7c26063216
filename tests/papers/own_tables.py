"""Writes the end of docs/theorems.md from the registry: `python -m tests.papers.own_tables`."""

import re
from importlib import import_module
from itertools import groupby
from pathlib import Path

from lrverify.conditions import registry

PAGE = Path(__file__).parents[2] / "docs/theorems.md"
MARK = "<!-- The rest of this page is written by `python -m tests.papers.own_tables`. -->\n"
CONCLUSIONS = {"finite": "finite variance", "infinite": "infinite variance"}


def modules():
    return {name: import_module(f"lrverify.conditions.{name}") for name in registry.MODULES}


def own_theorems():
    """Each with the page that its module's docstring names."""
    for module in modules().values():
        for row in getattr(module, "THEOREMS", ()):
            if row.source[0] == "lrverify":
                yield re.search(r"docs/(proofs/[\w-]+\.md)", module.__doc__)[1], row


def code(names):
    return ", ".join(f"`{name}`" for name in names)


def tables():
    lines = []
    for page, rows in groupby(sorted(own_theorems(), key=lambda pair: pair[0]), key=lambda pair: pair[0]):
        title = (PAGE.parent / page).read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        lines += [
            "",
            f"### {title}",
            "",
            "| Id | Proof | Gives | For | If these hold | And these fail |",
            "|---" * 6 + "|",
        ]
        for _, row in rows:
            methods = "all" if len(row.methods) == 4 else code(row.methods)
            whom = methods + (f": {code(row.variants)}" if row.variants else "")
            gives = CONCLUSIONS.get(row.conclusion, row.conclusion)
            cells = f"`{row.id}`", f"[{row.source[1]}]({page})", gives, whom, code(row.holding), code(row.failing)
            lines.append(f"| {' | '.join(cells)} |")

    lines += ["", "## Our own conditions", "", "Wherever `check` tests one, it gives its statement too."]
    lines += ["", "| Module | Ids |", "|---|---|"]
    for name, module in modules().items():
        rows = getattr(module, "ASSUMPTIONS", ())
        ids = [row.id for row in (rows((1, 2)) if callable(rows) else rows)]
        # A paper's own condition needs a row in that paper's table, which no program can write.
        if own := [id for id in ids if not re.match(r"(GL|LE|GG|GO)\.|HV\.A", id)]:
            lines.append(f"| `conditions/{name}.py` | {code(own)} |")
    return "\n".join(lines) + "\n"


def up_to_date_text():
    return PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + tables()


if __name__ == "__main__":
    PAGE.write_text(up_to_date_text(), encoding="utf-8")
