"""Lower bounds on the m-step transition law, from draws that sweep the state across a box."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from lrverify.prove.events import Event, driving, route_event
from lrverify.prove.ledger import Ledger
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import Root, derivative
from lrverify.symbolic.rounding import round_down
from lrverify.symbolic.switches import BRANCHING, branches, switches

_CONTINUOUS = (sp.Add, sp.Mul, sp.Max, sp.Min, sp.Abs, sp.exp, sp.sin, sp.cos, sp.tanh, sp.atan, sp.erf)
_REMOTE = -300


@dataclass(frozen=True)
class Minorisation:
    """P^m(x, dy) >= density * dy on `box`, for x in `source`. A side of the box that is a point is a point mass."""

    source: Region
    m: int
    box: Region
    density: sp.Expr

    @property
    def mass(self) -> sp.Expr:
        return self.density * sp.prod((s.high - s.low for s in self.box.values() if not s.point), sp.S.One)


def least_density(ledger: Ledger, drawn: Event, region: Region) -> sp.Expr | None:
    """A positive lower bound on the density of an event, as the exponential of a short decimal."""
    bounds = ledger.enclose(drawn.log_density, region & drawn.spans)
    remote = bounds is not None and bounds.low.is_Rational and bounds.low < _REMOTE  # not worth sharpening
    least = bounds.low if bounds is not None and remote else ledger.infimum(drawn.log_density, region & drawn.spans, 2)
    return None if least is None else sp.exp(sp.floor(100 * least) / sp.Integer(100))


def swept(setting: Setting, source: Region, guess: Mapping[str, Any]) -> Minorisation | None:
    """Verifies a minorisation, uniformly over the neighbourhood of the range.

    On an event of m steps, let each coordinate of the state either be constant, or be an L-Lipschitz
    function of a draw w of its own that runs from one side of an interval to the other as w crosses its
    span, whatever the other draws. Let no coordinate depend on the draw of a later one. By the area
    formula, the image of Lebesgue measure under such a function is at least 1/L times Lebesgue measure
    on the interval; Fubini's theorem, one coordinate at a time, gives the product.
    """
    ledger, box, sweeps = setting.ledger, guess["box"], dict(guess["sweeps"])
    drawn = route_event(driving(setting.recursion), guess["route"])
    before = setting.near & setting.states & source
    if drawn is None or not guess["route"] or box.given or set(box) != set(setting.recursion.states):
        return None
    if len(set(sweeps.values())) < len(sweeps) or not set(sweeps) <= set(box) or not drawn.possible_on(ledger, before):
        return None
    region, density = before & drawn.spans, least_density(ledger, drawn, before)
    if density is None:
        return None
    for x in (x for x in box if x not in sweeps):
        if not box[x].point or not ledger.zero(drawn.values[x] - box[x].low, region):
            return None
    for position, (x, w) in enumerate(sweeps.items()):
        value = settled(ledger, drawn.values[x], region)
        if w not in drawn.spans or symbols_in(value) & set(list(sweeps.values())[position + 1 :]):
            return None
        modulus = _modulus_of_sweep(ledger, value, w, box[x], region)
        if modulus is None:
            return None
        density /= modulus
    idle = (span.high - span.low for w, span in drawn.spans.items() if w not in sweeps.values())
    return Minorisation(source, len(guess["route"]), box, short(ledger, density * sp.prod(idle, sp.S.One)))


def short(ledger: Ledger, constant: sp.Expr) -> sp.Expr:
    """A positive number that is easy to read, and at most the given positive constant."""
    logarithm = ledger.enclose(sp.log(constant, evaluate=False), Region())
    value = ledger.enclose(constant, Region())
    if value is not None and value.low > sp.Rational(1, 10**12):
        return round_down(value.low, 2)
    return sp.exp(sp.floor(logarithm.low)) if logarithm is not None and logarithm.bounded else constant


def _modulus_of_sweep(ledger: Ledger, value: sp.Expr, w: sp.Symbol, side: Span, region: Region) -> sp.Rational | None:
    if not side.bounded or side.integer or side.low >= side.high or not _continuous(ledger, value, w, region):
        return None
    ends = [value.xreplace({w: end}) for end in (region[w].low, region[w].high)]
    if not any(
        ledger.nonnegative(side.low - below, region) and ledger.nonnegative(above - side.high, region)
        for below, above in (ends, ends[::-1])
    ):
        return None
    slope = ledger.enclose(derivative(value, w), region)
    return max(-slope.low, slope.high) if slope is not None and slope.bounded else None


def settled(ledger: Ledger, expression: sp.Expr, region: Region) -> sp.Expr:
    """The expression without the switches that are proved to take one branch on the region."""
    for node in switches(expression):
        if isinstance(node, BRANCHING):
            for value, condition in branches(node):
                if ledger.proves(condition, region, 4):
                    return settled(ledger, expression.xreplace({node: value}), region)
    return expression


def _continuous(ledger: Ledger, node: sp.Expr, w: sp.Symbol, region: Region) -> bool:
    if node == w or w not in symbols_in(node):
        return True
    if isinstance(node, Root):  # admissibility has shown the equation to be continuous and monotone in its unknown
        return _continuous(ledger, node.equation, w, region & {node.unknown: Span()})
    if isinstance(node, sp.Piecewise):
        return all(w not in symbols_in(c) and _continuous(ledger, value, w, region) for value, c in node.args)
    if isinstance(node, sp.Pow | sp.log):
        regular = (node.is_Pow and ledger.positive(node.exp, region)) or ledger.nonzero(node.args[0], region)
    else:
        regular = isinstance(node, _CONTINUOUS)
    return regular and all(_continuous(ledger, part, w, region) for part in node.args)
