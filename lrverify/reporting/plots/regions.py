"""Proved, refuted and undecided intervals along a parameter."""

from lrverify.reporting.document import Code, Figure
from lrverify.reporting.plots.canvas import GREEN, GREY, RED, canvas, label
from lrverify.reporting.views.regions import CLAIMS
from lrverify.symbolic.prose import say
from lrverify.verdicts.region import Regions

_LOOKS = {"proved": (GREEN, ""), "refuted": (RED, "//"), "undecided": (GREY, "..")}


def regions_figure(result: Regions) -> Figure:
    figure, ((axes,),) = canvas(1.6)
    for kind, (colour, hatch) in _LOOKS.items():
        if bars := [(low, high - low) for low, high in getattr(result, kind)]:
            axes.broken_barh(bars, (0, 1), facecolor=colour, hatch=hatch, edgecolor="white", linewidth=0, label=kind)
    axes.set(xlabel=label(result.parameter), yticks=[], ylim=(0, 1), xmargin=0)
    axes.set_title(f"{result.method} {CLAIMS[result.claim]}", fontsize="medium")
    axes.spines["left"].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    caption = say("Where it is proved or refuted that {m} {claim}.", m=Code(result.method), claim=CLAIMS[result.claim])
    return Figure("regions", figure, caption)
