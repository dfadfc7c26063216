"""`lrverify.region`: where in a parameter's range a claim is proved, refuted or undecided."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import sympy as sp

from lrverify.conditions.inference import Attempt, conclude
from lrverify.displayed import Plotted
from lrverify.errors import LrverifyError
from lrverify.model.model import Model, declared_as
from lrverify.model.names import likely_fix
from lrverify.model.recursion import Recursion
from lrverify.prove.admissible import admit
from lrverify.prove.ledger import Ledger
from lrverify.prove.setting import Setting
from lrverify.search.searcher import searching_ledger
from lrverify.symbolic.functions import symbol
from lrverify.time_limit import OutOfTime
from lrverify.verdicts.budget import Budget
from lrverify.verdicts.options import methods_named, require_model, seconds_in

Ends = tuple[sp.Rational, sp.Rational]
CLAIMS = ("valid", "finite-variance")
_FINEST, _COARSE = sp.Rational(1, 500), sp.Rational(1, 5)  # as shares of the range


@dataclass(frozen=True, repr=False)
class Regions(Plotted):
    """Closed intervals on which the claim is proved at every point, refuted at every point, or neither."""

    model: Model
    method: str
    claim: str
    parameter: str
    proved: tuple[tuple[float, float], ...]
    refuted: tuple[tuple[float, float], ...]
    undecided: tuple[tuple[float, float], ...]
    warnings: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        kinds = {kind: [list(ends) for ends in getattr(self, kind)] for kind in ("proved", "refuted", "undecided")}
        asked = {"parameter": self.parameter, "method": self.method, "claim": self.claim}
        return {"format": 1, **asked, **kinds, "warnings": list(self.warnings)}


def region(
    model: Model, method: str, claim: str = "valid", parameter: str | sp.Symbol | None = None, budget: float = 60.0
) -> Regions:
    """Splits the range of one parameter by whether the method is `valid`, or has `finite-variance` too.

    The other parameters keep their ranges. Boundaries are found to about 1/500 of the range, time permitting.
    """
    require_model(model)
    (method,) = methods_named([method])
    if claim not in CLAIMS:
        raise LrverifyError(f"there is no claim {claim!r}. {likely_fix(str(claim), CLAIMS)}")
    name = _ranged_parameter(model, parameter)
    decide = partial(_decide, model.recursion, searching_ledger(), name, method, claim)
    pieces, late = _bisect(decide, model.recursion.range[name], Budget(seconds_in(budget)))
    proved, refuted, undecided = (_merged(pieces, status) for status in ("proved", "refuted", "undecided"))
    warnings = ("the time budget ran out; a larger one may narrow the undecided part",) if late else ()
    return Regions(model, method, claim, name.name, proved, refuted, undecided, warnings)


def _ranged_parameter(model: Model, parameter: str | sp.Symbol | None) -> sp.Symbol:
    ranged = [name for name, (low, high) in model.recursion.range.items() if low < high]
    if parameter is None and len(ranged) > 1:
        raise LrverifyError(f"{', '.join(map(str, ranged))} all have a range; name the parameter to split")
    names = [name.name for name in ranged or model.parameters] if parameter is None else [str(parameter)]
    name = symbol(declared_as(names[0], [name.name for name in model.parameters], "parameter"))
    if name not in ranged:
        raise LrverifyError(f"{name} has no range to split; give it one, as with --range {name}=LOW:HIGH")
    return name


def _decide(recursion: Recursion, ledger: Ledger, name: sp.Symbol, method: str, claim: str, ends: Ends) -> str:
    value = min(max(recursion.value[name], ends[0]), ends[1])
    part = replace(recursion, range={**recursion.range, name: ends}, value={**recursion.value, name: value})
    setting = admit(part, ledger)
    if not isinstance(setting, Setting):
        return "undecided"
    if conclude(setting, method, "valid") is None:
        against = conclude(setting, method, "rejected")
    elif claim == "valid" or conclude(setting, method, "finite") is not None:
        return "proved"
    else:
        against = conclude(setting, method, "infinite")
    return "undecided" if against is None else "refuted" if _everywhere(against, ends) else "mixed"


def _everywhere(against: Attempt, ends: Ends) -> bool:
    failures = [against.findings[name] for name in against.theorem.failing]
    return ends[0] == ends[1] or (bool(failures) and all(failure.throughout for failure in failures))


def _bisect(decide: Callable[[Ends], str], whole: Ends, budget: Budget) -> tuple[dict[Ends, str], bool]:
    """Splits the widest open piece first, but gives up on a narrow one in which not even a point is decided."""
    width, pieces, late = whole[1] - whole[0], {}, False

    @cache
    def status(low: sp.Rational, high: sp.Rational) -> str:
        nonlocal late
        try:
            return budget.spend(partial(decide, (low, high)), share=0.5)
        except OutOfTime:
            late = True
            return "undecided"

    waiting = [(-width, *whole)]
    while waiting:
        _, low, high = heapq.heappop(waiting)
        found, cut = status(low, high), _round_point_between(low, high)
        narrow = found == "undecided" and high - low < _COARSE * width
        if found in ("proved", "refuted"):
            pieces[low, high] = found
        elif high - low <= _FINEST * width or (narrow and all(status(x, x) == "undecided" for x in (low, high, cut))):
            pieces[low, high] = "undecided"
        else:
            heapq.heappush(waiting, (low - cut, low, cut))
            heapq.heappush(waiting, (cut - high, cut, high))
    return pieces, late


def _round_point_between(low: sp.Rational, high: sp.Rational) -> sp.Rational:
    """The shortest decimal in the middle half."""
    unit = sp.Integer(10) ** math.ceil(math.log10(high - low))
    while True:
        point = sp.floor((low + high) / 2 / unit + sp.S.Half) * unit
        if abs(point - (low + high) / 2) <= (high - low) / 4:
            return point
        unit /= 10


def _merged(pieces: dict[Ends, str], status: str) -> tuple[tuple[float, float], ...]:
    runs: list[list[sp.Rational]] = []
    for low, high in sorted(ends for ends, found in pieces.items() if found == status):
        if runs and runs[-1][1] == low:
            runs[-1][1] = high
        else:
            runs.append([low, high])
    return tuple((float(low), float(high)) for low, high in runs)
