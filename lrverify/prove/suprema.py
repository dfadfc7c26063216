"""Integrable bounds on the estimator with the supremum over the parameter inside: L'Ecuyer's A1(k) and A2(k)."""

from dataclasses import replace

import sympy as sp

from lrverify.derivation.score import at
from lrverify.distributions.density import Density
from lrverify.model.recursion import Recursion
from lrverify.prove.finding import Finding, all_of, holds, unknown
from lrverify.prove.moments import MARGIN, extended, objective_moment, path_moment, step_moment
from lrverify.prove.region import Region, Span
from lrverify.prove.regularity import moved_draws, movers, ratio_moments, reweighting, score_size, support_stays
from lrverify.prove.score_moments import explicit
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.prose import Math, say

Point = dict[sp.Symbol, sp.Expr]
_G, _Q = Math("G", "G"), Math("Q", "Q")


def noise_alone(recursion: Recursion) -> bool:
    """Whether the parameters act through the noise alone, and it is simulated at their own value."""
    parts = recursion.running, recursion.terminal, *recursion.start.values(), *recursion.next.values()
    return not reweighting(recursion) and all(symbols_in(part).isdisjoint(recursion.parameters) for part in parts)


class _Neighbourhood:
    """The model under a law Q, with the parameter ranging around that of the simulated law G.

    A parameter that is not reweighted names the value at which G is taken, and moves by a shift of its own.
    """

    def __init__(self, setting: Setting, dominating: Point | None = None):
        recursion, self._reference = setting.recursion, reweighting(setting.recursion)
        self._recursion, self._dominating = recursion, self._reference | (dominating or {})
        self._shifts: Point = {}
        spans = {name: (setting.near if name in self._reference else setting.theta)[name] for name in setting.theta}
        for name in (name for name in setting.theta if name not in self._reference):
            room = min(setting.near[name].high - spans[name].high, spans[name].low - setting.near[name].low)
            shift = symbol(f"{name.name}#shift")
            self._shifts[name], spans[shift] = name + shift, Span(-room, room)
        self.inside = frozenset({*self._reference, *spans.keys() - setting.theta.keys()})
        noise, start_noise = (
            {z: at(law, self._dominating) for z, law in laws.items()}
            for laws in (recursion.noise, recursion.start_noise)
        )
        self.setting = replace(extended(setting, noise=noise, start_noise=start_noise), near=Region(spans))

    def moved(self, expression: sp.Expr) -> sp.Expr:
        return expression.xreplace(self._shifts)

    def weight(self, k: int, power: int = 1, start: bool = False) -> sp.Expr:
        """The logarithm of (f**k/(q*g**(k - 1)))**power."""
        terms = []
        for z, law in (self._recursion.start_noise if start else self._recursion.noise).items():
            f = at(law, self._shifts)
            for count, other in ((1, at(law, self._dominating)), (k - 1, at(law, self._reference))):
                if count and f != other:
                    terms += [power * count * t for t in sp.Add.make_args(f.log_density(z) - other.log_density(z))]
        return sp.Add(*terms)

    def sizes(self, start: bool) -> list[sp.Expr]:
        """Bounds on the score, in the parameter that moves."""
        return list(dict.fromkeys(self.moved(score_size(self._recursion, start, exact)) for exact in (False, True)))

    def bounded(self, sizes: list[sp.Expr], order: sp.Expr, weight: sp.Expr, start: bool) -> bool:
        """Whether, for one of the sizes, sup (1 + size)**order * weight has a mean that is bounded in the state."""
        setting, recursion = self.setting, self.setting.recursion
        laws, region = (recursion.start_noise, setting.near) if start else (recursion.noise, None)
        return any(step_moment(setting, 1 + size, order, laws, weight, self.inside, region) == 1 for size in sizes)

    def terms(self, cost_order: sp.Expr, slope_order: sp.Expr, weights: tuple[sp.Expr, sp.Expr] = (0, 0)) -> Finding:
        recursion, slopes = self._recursion, explicit(self._recursion)
        asked = [(recursion.running, cost_order), (recursion.after_step(recursion.terminal), cost_order)]
        asked += [(g, slope_order) for one in slopes for g in (one.running, recursion.after_step(one.terminal))]
        asked = [pair for pair in asked if pair[0] != 0] or asked[:1]
        found = (path_moment(self.setting, self.moved(g), p, *weights, inside=self.inside, name=g) for g, p in asked)
        return all_of({f"term {i}": part for i, part in enumerate(found, 1)})


def _state_moves(recursion: Recursion) -> Finding | None:
    if moved := [x for x in recursion.states if x in movers(recursion)]:
        return unknown(say("No supremum over the parameter is bounded where it moves a state, here {x}.", x=moved[0]))
    return None


def _with_every_power_of_the_ratio(setting: Setting, order: sp.Expr) -> Finding | None:
    if not noise_alone(setting.recursion) or not (ratio := ratio_moments(setting)).holds:
        return None
    cost = objective_moment(setting, sp.oo)
    if not cost.holds and not (cost := objective_moment(setting, order)).holds:
        return None
    text = "Take {G} to be the law at the parameter, and a short interval around it. {ratio} {cost}"
    because = say(text, G=_G, ratio=ratio.because, cost=cost.because)
    return holds(because, ratio=dict(ratio.witness), cost=dict(cost.witness))


@remembered
def dominated_estimator(setting: Setting, k: int) -> Finding:
    """Part (c) of A1(k), for the objective and for each of its terms, by Hoelder's inequality under the weight."""
    if (simple := _with_every_power_of_the_ratio(setting, k + MARGIN)) is not None:
        return simple
    if (obstacle := _state_moves(setting.recursion)) is not None:
        return obstacle
    around = _Neighbourhood(setting)
    weights = around.weight(k), around.weight(k, start=True)
    scores = (path_moment(around.setting, size, sp.oo, *weights, inside=around.inside) for size in around.sizes(False))
    steps = around.bounded([sp.S.Zero], sp.S.One, weights[0], False) and any(score.holds for score in scores)
    if not steps or not around.bounded(around.sizes(True), sp.oo, weights[1], True):
        text = "No integrable bound was found for the likelihood ratio to the power {k}, times powers of the score."
        return unknown(say(text, k=k))
    if not (terms := around.terms(k + MARGIN, sp.Integer(k), weights)).holds:
        return terms
    text = (
        "Under {G}, the supremum over the parameter of a step's likelihood ratio to the power {k} has a bounded mean. "
        "Give each step that weight, and take each supremum inside. Then the score has every moment. {terms} "
        "Hoelder's inequality gives the integrable bound."
    )
    return holds(say(text, G=_G, k=k, terms=terms.because), k=k, **terms.witness)


@remembered
def dominated_pieces(setting: Setting, k: int) -> Finding:
    """Part (b) of A2(k), where the draws of one step are one variate."""
    recursion = setting.recursion
    if any(law.free_symbols & set(recursion.states) for law in recursion.noise.values()):
        return unknown(say("The condition is for independent draws, and a law here mentions the state."))
    if (simple := _with_every_power_of_the_ratio(setting, sp.Integer(2 * k))) is not None:
        return simple
    if (obstacle := _state_moves(recursion)) is not None:
        return obstacle

    def under(dominating: Point) -> Finding | None:
        if not dominating.keys() <= reweighting(recursion).keys() or (
            dominating and not _is_a_law(setting, dominating)
        ):
            return None
        around, order = _Neighbourhood(setting, dominating), sp.Integer(2 * k)
        if not all(around.bounded(around.sizes(s), order, around.weight(k, 2, s), s) for s in (False, True)):
            return None
        if not (terms := around.terms(order, order)).holds:
            return None
        law = say("the law at {point}", point=Region.at(dominating)) if dominating else _G
        text = "Take {Q} to be {law}. The two suprema of one step's densities then have finite second moments. {terms}"
        return holds(say(text, Q=_Q, law=law, terms=terms.because), Q=Region.at(dominating), **terms.witness)

    found = setting.ledger.choose("references.dominating_values", under, setting, k)
    return (
        unknown(say("No law {Q} was found under which the suprema are integrable.", Q=_Q)) if found is None else found
    )


def _is_a_law(setting: Setting, point: Point) -> bool:
    """Whether the laws at this point are admissible and have the null sets of those in the range."""
    draws = moved_draws(setting.recursion)
    for draw in draws:
        if any(isinstance(part, Density) for _, part in draw.law.parts()):
            return False
        if not setting.ledger.proves(sp.And(*at(draw.law, point).requirements()), draw.region(setting)):
            return False
    return support_stays(setting, draws, point).holds
