"""What the checks share: lrverify's formulas in their own symbols, and bundled models at one parameter value."""

from typing import Any

import sympy as sp

import lrverify as lv

theta, x = sp.symbols("theta x", positive=True)


def put(expression: Any, values: dict[str, Any] | None = None, /, **more: Any) -> Any:
    """Substitutes by name, since the symbols of a model are not ours."""
    named, expression = {**(values or {}), **more}, sp.sympify(expression, strict=True)
    return expression.xreplace({s: sp.S(named[s.name]) for s in expression.free_symbols if s.name in named})


def piece(expression: sp.Expr, point: dict[str, Any]) -> sp.Expr:
    """The formula that holds around a point, with no cases left."""

    def taken(cases: sp.Piecewise) -> sp.Expr:
        return next(value for value, condition in cases.args if put(condition, point))

    return expression.replace(lambda part: isinstance(part, sp.Piecewise), taken)


def at_theta(name: str, value: Any) -> Any:
    return lv.load(name).with_values({"theta": value}, ranges={"theta": None})


def verdict_of(checked: Any, method: str) -> str:
    return f"{checked.methods[method].verdict}, {checked.methods[method].theorem}"


def lindley_mgf(model: Any, beta: sp.Symbol) -> sp.Expr:
    """E exp(beta (S - A)) for beta below 1/theta, by integrating the derived densities of an M/M/1 queue."""
    noise, gap = lv.derive(model).noise, sp.Symbol("gap", positive=True)
    # With 1/theta = beta + gap, sympy can see that the integrals converge.
    service = sp.exp(beta * x) * put(noise["S"].density, S=x, theta=1 / (beta + gap))
    arrival = sp.exp(-beta * x) * put(noise["A"].density, A=x)
    return sp.factor((integral(service, x, 0, sp.oo) * integral(arrival, x, 0, sp.oo)).subs(gap, 1 / theta - beta))


def integral(integrand: sp.Expr, variable: sp.Symbol, low: Any, high: Any) -> sp.Expr:
    """Of a constant times an exponential."""
    rate = sp.simplify(integrand.diff(variable) / integrand)
    if rate.has(variable):
        raise ValueError(f"{integrand} is not exponential in {variable}")
    return integrand.subs(variable, 0) * sp.integrate(sp.exp(rate * variable), (variable, low, high))


def sample_variance(found: Any, statistic: Any) -> float:
    """The variance of one path or cycle, from the standard error of their mean."""
    return statistic.stderr**2 * found.samples
