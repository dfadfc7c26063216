"""The works that theorems are cited from, as their own title pages describe them."""

from collections.abc import Iterable

from lrverify import __version__
from lrverify.conditions import registry
from lrverify.reporting.document import Bibliography, Citation, Text
from lrverify.symbolic.prose import Prose

SOURCES = {
    "GG": (
        "P. Glasserman and P. W. Glynn",
        "Gradient estimation for regenerative processes",
        "Technical report 92-8, Department of Operations Research, Stanford University, August 1992",
    ),
    "GL": (
        "P. W. Glynn and P. L'Ecuyer",
        "Likelihood ratio gradient estimation for stochastic recursions",
        "Research report G-95-08, January 1995",
    ),
    "GO": (
        "P. W. Glynn and M. Olvera-Cravioto",
        "Likelihood ratio gradient estimation for steady-state parameters",
        "Manuscript, Stanford University and University of North Carolina",
    ),
    "HV": (
        "B. Heidergott and F. J. Vázquez-Abad",
        "Measure-valued differentiation for stochastic processes: the finite horizon case",
        "Manuscript, Vrije Universiteit Amsterdam and University of Melbourne",
    ),
    "LE": (
        "P. L'Ecuyer",
        "On the interchange of derivative and expectation for likelihood ratio derivative estimators",
        "Université de Montréal, 1995",
    ),
    "lrverify": (
        f"lrverify {__version__}",
        "Theorems and their proofs",
        "In the folder docs/proofs of the source distribution",
    ),
}


def cited(theorem: str | None) -> Text:
    """Where the theorem with this id is proved."""
    row = registry.theorems().get(theorem or "")
    return Prose((Citation(*row.source),)) if row else theorem or ""


def bibliography(papers: Iterable[str]) -> Bibliography:
    wanted = set(papers)
    return Bibliography({key: entry for key, entry in SOURCES.items() if key in wanted})
