"""Bounds on the L^p size of a function of one step's noise, uniformly in the parameters and the state."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp

from lrverify.derivation.score import at
from lrverify.distributions.base import Distribution
from lrverify.distributions.density import Density
from lrverify.distributions.exponential import Exponential
from lrverify.distributions.gamma import Gamma
from lrverify.distributions.location_scale import LocationScale
from lrverify.distributions.log_normal import LogNormal
from lrverify.distributions.pareto import Pareto
from lrverify.distributions.uniform import Uniform
from lrverify.distributions.weibull import Weibull
from lrverify.prove.drift.terms import divided
from lrverify.prove.expectation import formula
from lrverify.prove.expectation_laws import Formula, absolute_moment
from lrverify.prove.moments import dominated, step_moment
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import symbols_in


@remembered
def standardised(setting: Setting) -> Setting:
    """The same chain, with any location or scale that the state moves taken out of the law of its draw.

    Quotients of polynomials in a next state are divided out, which shows how they behave far away.
    """
    recursion = setting.recursion
    values: dict[sp.Symbol, sp.Expr] = {}
    laws = {}
    for z, given in recursion.noise.items():
        law = at(given, values)
        shift, stretch, laws[z] = _standard(law) if law.free_symbols - set(setting.theta) else (0, 1, law)
        values[z] = shift + stretch * z
    moves = {x: divided(move.xreplace(values), recursion.states) for x, move in recursion.next.items()}
    if laws == recursion.noise and moves == recursion.next:
        return setting
    running, per = recursion.running.xreplace(values), recursion.per.xreplace(values)
    return replace(setting, recursion=replace(recursion, noise=laws, next=moves, running=running, per=per), memory={})


def _standard(law: Distribution) -> tuple[sp.Expr, sp.Expr, Distribution]:
    shape = {keyword: value for keyword, value in law.arguments.items() if keyword in ("shape", "df")}
    if isinstance(law, LocationScale):
        return law.loc, law.scale, type(law)(**shape, **dict(zip(law.keywords[0][-2:], (0, 1))))
    if isinstance(law, Exponential | Gamma | Weibull | Pareto):
        return sp.S.Zero, law.scale, type(law)(**shape, **{law.keywords[0][-1]: 1})
    if isinstance(law, Uniform):
        return law.low, law.high - law.low, Uniform(low=0, high=1)
    if isinstance(law, LogNormal):
        return sp.S.Zero, sp.exp(law.mu), LogNormal(mu=0, sigma=law.sigma)
    return sp.S.Zero, sp.S.One, law


@dataclass(frozen=True)
class Norms:
    """Sizes over a region of parameters and states.

    The size of g is (E|g|**p)**(1/p) for p >= 1 and E|g|**p below, so it is subadditive for every p.
    """

    setting: Setting
    region: Region

    @property
    def laws(self) -> Mapping[sp.Symbol, Distribution]:
        return self.setting.recursion.noise

    def of(self, g: sp.Expr, p: sp.Rational, sharp: bool = False) -> sp.Rational | None:
        """An upper bound on the size. `sharp` spends more work on a close one."""
        if g == 0:
            return g
        bounds = [self._by_parts(g, p, sharp), *(self._by_moments(g, p) if sharp and self._drawn(g) else ())]
        return min((bound for bound in bounds if bound is not None), default=None)

    def _drawn(self, g: sp.Expr) -> frozenset[sp.Symbol]:
        return symbols_in(g) & set(self.laws)

    def _bound(self, value: sp.Expr, sharp: bool = False, where: Region | None = None) -> sp.Rational | None:
        ledger, region = self.setting.ledger, self.region if where is None else where
        span = ledger.enclose(value, region)
        if span is not None and span.high.is_Rational and not (sharp and span.high > sp.S.Half):
            return span.high
        if where is not None:
            return span.high if span is not None and span.high.is_Rational else None
        # The search for a supremum that does not exist is slow, so the growth of the value is looked at first.
        bounded = (span is not None and span.high.is_Rational) or dominated(self.setting, value, sp.S.One, region)
        return ledger.supremum(value, region, 4 if sharp else 1) if bounded else None

    def _of_formula(self, found: Formula | None, power: sp.Rational, sharp: bool) -> sp.Rational | None:
        step = self.setting.with_noise(self.region)
        if found is None or not all(self.setting.ledger.proves(condition, step, 30) for condition in found.provided):
            return None
        moment = self._bound(found.value, sharp, step if self._drawn(found.value) else None)
        return None if moment is None or moment < 0 else self._bound(sp.Pow(moment, power, evaluate=False))

    def _by_moments(self, g: sp.Expr, p: sp.Rational) -> list[sp.Rational | None]:
        """The exact p-th moment or, by Jensen's inequality, the next whole or even one."""
        inner = g.args[0] if isinstance(g, sp.Abs) else g
        signed = not self.setting.ledger.nonnegative(inner, self.setting.with_noise(self.region), 10)
        powers = {p: sp.Abs(inner) ** p if signed else inner**p}
        order = 2 * sp.ceiling(p / 2) if signed else sp.ceiling(p)
        powers[order] = inner**order
        return [self._of_formula(formula(f, self.laws), min(p, 1) / k, True) for k, f in powers.items()]

    def _by_parts(self, g: sp.Expr, p: sp.Rational, sharp: bool) -> sp.Rational | None:
        """By Minkowski's inequality, and by independence or else Hoelder's inequality for a product."""
        degree = min(p, sp.S.One)
        if not self._drawn(g):
            return self._bound(sp.Abs(g) ** degree, sharp)
        if g.is_Symbol:
            # The search for the integral of a written-out density is slow where that diverges.
            if isinstance(self.laws[g], Density) and step_moment(self.setting, g, p, region=self.region) is None:
                return None
            moment = self._of_formula(absolute_moment(self.laws[g], p), 1 / max(p, sp.S.One), sharp)
            if moment is not None:
                return moment
        parts = self._parts(g, p, sharp)
        if parts and None not in parts:
            return self._bound(sp.Mul(*parts) if g.is_Mul or g.is_Pow else sp.Add(*parts))
        return self._bound(sp.Abs(g) ** degree, where=self.setting.with_noise(self.region))

    def _parts(self, g: sp.Expr, p: sp.Rational, sharp: bool) -> list[sp.Expr | None]:
        if isinstance(g, sp.Add | sp.Max | sp.Min | sp.Abs | sp.Piecewise):
            values = [value for value, _ in g.args] if isinstance(g, sp.Piecewise) else g.args
            return [self.of(value, p, sharp) for value in values]
        if isinstance(g, sp.floor | sp.ceiling):
            return [self.of(g.args[0], p), sp.S.One]
        if isinstance(g, sp.exp):
            return [self._of_formula(formula(sp.exp(p * g.args[0]), self.laws), 1 / max(p, sp.S.One), sharp)]
        if g.is_Pow and g.exp.is_Rational and g.exp > 0:
            return [self._rescaled(g.base, p * g.exp, p, 1)]
        if not g.is_Mul:
            return []
        constant, random = g.as_independent(*self.laws, as_Add=False)
        factors = sp.Mul.make_args(random)
        used = [z for factor in factors for z in self._drawn(factor)]
        linked = len(used) > len(set(used)) or any(law.free_symbols & set(self.laws) for law in self.laws.values())
        count = len(factors) if linked else 1
        return [self.of(constant, p, sharp), *(self._rescaled(f, p * count, p, count) for f in factors)]

    def _rescaled(self, g: sp.Expr, order: sp.Rational, p: sp.Rational, root: int) -> sp.Expr | None:
        """(E|g|**order)**(1/root), as a factor of a size of order p."""
        size = self.of(g, order)
        return (
            None
            if size is None
            else self._bound(sp.Pow(size, max(order, sp.S.One) / max(p, sp.S.One) / root, evaluate=False))
        )
