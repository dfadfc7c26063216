"""Prints each published figure beside ours, and exits with 1 if any is off."""

import argparse
import sys
from collections.abc import Sequence

from proofs_checks import glasserman_glynn, glynn_lecuyer, glynn_olvera_cravioto, heidergott_vazquez_abad, lecuyer
from proofs_checks.figures import Check, Figure

PAPERS = {
    "GL": glynn_lecuyer,
    "LE": lecuyer,
    "GG": glasserman_glynn,
    "HV": heidergott_vazquez_abad,
    "GO": glynn_olvera_cravioto,
}
CHECKS: dict[str, Check] = {
    f"{paper}:{check.__name__}": check for paper, module in PAPERS.items() for check in module.CHECKS
}


def table(figures: Sequence[Figure]) -> str:
    rows = [("", "", "Paper", "Ours", "Test")]
    rows += [("ok" if f.agrees else "OFF", f.label, f.published, f.ours, f.test) for f in figures]
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "\n".join("  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip() for row in rows)


def figures_of(check: Check, quick: bool) -> list[Figure]:
    """A check that raises is off, and the others still run."""
    figures: list[Figure] = []
    try:
        for figure in check(quick):
            figures.append(figure)
    except Exception as error:
        figures.append(Figure("the check stopped", "", repr(error), "", False))
    return figures


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m proofs_checks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="a paper, as in GL, or a check, as in GL:table_1")
    parser.add_argument("--quick", action="store_true", help="smaller runs and fewer parameter values")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.names if name not in PAPERS and name not in CHECKS]:
        parser.error(f"there is no paper or check {unknown[0]}; choose from {', '.join([*PAPERS, *CHECKS])}")

    count, off = 0, []
    for name, check in CHECKS.items():
        if options.names and {name, name.partition(":")[0]}.isdisjoint(options.names):
            continue
        print(f"{name}  {(check.__doc__ or '').splitlines()[0]}", flush=True)
        figures = figures_of(check, options.quick)
        print(table(figures), end="\n\n", flush=True)
        count += len(figures)
        off += [name for figure in figures if not figure.agrees]
    print(f"{len(off)} of {count} figures are off: {', '.join(dict.fromkeys(off))}" if off else f"All {count} agree.")
    return 1 if off else 0


if __name__ == "__main__":
    sys.exit(main())
