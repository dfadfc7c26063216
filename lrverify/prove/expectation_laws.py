"""Means of z**n * exp(t*z) and of |z|**p under one law: from its family where that has a formula, else bounded."""

from dataclasses import dataclass

import sympy as sp

from lrverify.distributions.base import ClosedForm, Distribution
from lrverify.distributions.cauchy import Cauchy
from lrverify.distributions.density import Density
from lrverify.distributions.exponential import Exponential
from lrverify.distributions.gamma import Gamma
from lrverify.distributions.student_t import StudentT
from lrverify.distributions.weibull import Weibull
from lrverify.prove.expectation_kernels import kernel_integral
from lrverify.symbolic.functions import derivative, symbol

_T, _Z = symbol("#tilt"), symbol("#draw")


@dataclass(frozen=True)
class Formula:
    """A mean, or an upper bound on it, that is right wherever each condition in `provided` holds."""

    value: sp.Expr
    provided: tuple[sp.Basic, ...] = ()
    exact: bool = True

    def assuming(self, *conditions: sp.Basic, exact: bool = True) -> "Formula":
        provided = tuple(dict.fromkeys(c for c in (*self.provided, *conditions) if c != sp.true))
        return Formula(self.value, provided, self.exact and exact)


def _closed(form: ClosedForm | None) -> Formula | None:
    return None if form is None or form.finite == sp.false else Formula(form.value).assuming(form.finite)


def tilted_moment(law: Distribution, power: sp.Expr, tilt: sp.Expr) -> Formula | None:
    """E[Z**power * exp(tilt*Z)]."""
    if power == 0 and tilt == 0:
        return Formula(sp.S.One)
    if isinstance(law, Density):
        found = integral(law, power, tilt, law.low, law.high)
        return _taylor_bound(law, tilt) if found is None and power == 0 else found
    if tilt == 0:
        return _closed(law.moment(power))
    if power == 0:
        return _closed(law.mgf(tilt)) if law.mgf(tilt) is not None else _taylor_bound(law, tilt)
    if isinstance(law, Exponential | Gamma):
        plain = law.moment(power)
        value = plain.value * (1 - law.scale * tilt) ** -(law.shape + power)
        return Formula(value).assuming(plain.finite, law.scale * tilt < 1)
    generating = _closed(law.mgf(_T))
    # A family whose generating function is finite at 0 alone has nothing to differentiate.
    if generating is None or _T not in generating.value.free_symbols or not (power.is_Integer and power > 0):
        return None
    value = generating.value
    for _ in range(power):
        value = derivative(value, _T)
    provided = [*generating.provided, *([sp.Ne(_T, 0)] if value.has(sp.Piecewise) else [])]
    return Formula(value.xreplace({_T: tilt})).assuming(*(part.xreplace({_T: tilt}) for part in provided))


def integral(law: Distribution, power: sp.Expr, tilt: sp.Expr, low: sp.Expr, high: sp.Expr) -> Formula | None:
    """E[Z**power * exp(tilt*Z); low < Z < high], for ends in the support, by an antiderivative or a kernel."""
    integrand = sp.powsimp(law.density(_Z) * _Z**power * sp.exp(tilt * _Z), combine="exp")
    cases = Density(integrand, _Z, low, high).integrals()
    if not cases:
        found = kernel_integral(integrand, _Z, low, high)
        return None if found is None else Formula(found[0]).assuming(*found[1])
    value = sp.Piecewise(*((total, condition) for condition, total in cases[:-1]), (cases[-1][1], True))
    poles = [sp.Ne(part.base, 0) for part in sp.ordered(value.atoms(sp.Pow)) if part.exp.is_negative]
    return Formula(value).assuming(sp.Or(*(condition for condition, _ in cases)), *poles)


def _taylor_bound(law: Distribution, tilt: sp.Expr) -> Formula | None:
    """For even n, exp(u) is at most its Taylor polynomial below order n plus max(1, exp(u)) u**n / n!.

    The Weibull series has the terms (scale*t)**n Gamma(1 + n/shape) / n!, whose last ratio falls with n for a
    shape of 1 or more, so its remainder is at most a geometric series.
    """
    fourth = law.moment(sp.Integer(4))
    order = 4 if fourth is not None and fourth.finite == sp.true else 2
    moments = [moment for n in range(order + 1) if (moment := tilted_moment(law, sp.Integer(n), sp.S.Zero)) is not None]
    if len(moments) <= order:
        return _bound_without_variance(law, tilt)
    *first, last = (moment.value * tilt**n / sp.factorial(n) for n, moment in enumerate(moments))
    ends = law.support()
    if isinstance(law, Weibull):
        stretch = 1 / (1 - sp.Max(0, tilt * law.scale))
        provided = [sp.Or(tilt <= 0, sp.And(law.shape >= 1, tilt * law.scale < 1))]
    else:
        stretch = sp.exp(sp.Max(0, *(tilt * end for end in (ends.low, ends.high) if not end.is_infinite)))
        provided = [tilt * sp.sign(end) <= 0 for end in (ends.low, ends.high) if end.is_infinite]
    return Formula(sp.Add(*first) + stretch * last).assuming(
        *provided, *(c for m in moments for c in m.provided), exact=False
    )


def _bound_without_variance(law: Distribution, tilt: sp.Expr) -> Formula | None:
    """For u >= 0 and 1 <= p <= 2, exp(-u) <= 1 - u + u**p."""
    mean, low = tilted_moment(law, sp.S.One, sp.S.Zero), law.support().low
    for p in map(sp.Rational, ("7/4", "3/2", "5/4", "11/10")) if not low.is_infinite else ():
        if mean is not None and (higher := tilted_moment(law, p, sp.S.Zero)) is not None:
            bound = Formula(1 + tilt * mean.value + sp.Abs(tilt) ** p * higher.value)
            return bound.assuming(tilt <= 0, low >= 0, *mean.provided, *higher.provided, exact=False)
    return None


def absolute_moment(law: Distribution, power: sp.Rational) -> Formula | None:
    """An upper bound on E|Z|**power, for a positive power. Where there is no formula, Jensen's inequality gives one."""
    if len(parts := law.parts()) > 1 or parts[0][1] is not law:
        bounds = [bound for _, part in parts if (bound := absolute_moment(part, power)) is not None]
        total = Formula(sp.Add(*(weight * bound.value for (weight, _), bound in zip(parts, bounds))), exact=False)
        return total.assuming(*(c for bound in bounds for c in bound.provided)) if len(bounds) == len(parts) else None
    if (atoms := law.atoms()) is not None:
        return Formula(sp.Add(*(mass * sp.Abs(value) ** power for value, mass in atoms)))
    if isinstance(law, Cauchy | StudentT) and not power.is_even:
        df = law.df if isinstance(law, StudentT) else sp.S.One
        standard = df ** (power / 2) * sp.gamma((power + 1) / 2) * sp.gamma((df - power) / 2)
        standard /= sp.sqrt(sp.pi) * sp.gamma(df / 2)
        outer = max(power, sp.S.One)
        value = (sp.Abs(law.loc) ** (power / outer) + (law.scale**power * standard) ** (1 / outer)) ** outer
        return None if (df > power) == sp.false else Formula(value, exact=False).assuming(df > power)
    low = law.support().low
    if not low.is_infinite and not low.is_negative:
        for order in dict.fromkeys((power, sp.ceiling(power))):
            if (moment := tilted_moment(law, order, sp.S.Zero)) is not None:
                return Formula(moment.value ** (power / order), moment.provided, order == power).assuming(low >= 0)
    order = 2 * sp.ceiling(power / 2)
    moment = tilted_moment(law, order, sp.S.Zero)
    return None if moment is None else Formula(moment.value ** (power / order), moment.provided, order == power)
