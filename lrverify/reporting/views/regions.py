"""Where along a parameter a claim is proved."""

import sympy as sp

from lrverify.reporting.document import Block, Code, Paragraph, Table, Text, listed
from lrverify.reporting.views.model import within
from lrverify.reporting.views.verdicts import qualified, warned
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.prose import say
from lrverify.verdicts.region import Regions

CLAIMS = {"valid": "is valid", "finite-variance": "is valid with a finite variance"}


def pieces(result: Regions) -> list[tuple[float, float, str]]:
    return sorted((a, b, kind) for kind in ("proved", "refuted", "undecided") for a, b in getattr(result, kind))


def regions_blocks(result: Regions) -> list[Block]:
    name = symbol(result.parameter)
    proved = listed([within(name, *(sp.Rational(repr(end)) for end in ends)) for ends in result.proved])
    claim = say("{method} {claim}", method=Code(result.method), claim=CLAIMS[result.claim])
    opening = "{claim} for {proved}." if result.proved else "It is not proved for any {name} that {claim}."
    rows: list[list[Text]] = [
        [qualified(kind, None), f"{low:.12g}", f"{high:.12g}"] for low, high, kind in pieces(result)
    ]
    return [
        Paragraph(say(opening, claim=claim, proved=proved, name=name)),
        Table(("Claim", say("From {name}", name=name), "To"), rows, "lrr"),
        *warned(result.warnings),
    ]
