"""Glynn and L'Ecuyer, Likelihood ratio gradient estimation for stochastic recursions (1995)."""

from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np
import sympy as sp

import lrverify as lv
from proofs_checks.figures import Figure, at_most, below, close, covered, equal, identical
from proofs_checks.tools import at_theta, integral, lindley_mgf, piece, put, sample_variance, theta, verdict_of, x

beta, gap, y = sp.symbols("beta gap y", positive=True)

LOADS = (0.1, 0.5, 0.8, 0.9)
TABLE_1 = {
    ("u", "IP"): (4.59e-6, 2.29e-2, 1.32e1, 6.68e2),
    ("l", "IP"): (1.52e-4, 5.99e-3, 1.82e-1, 1.70),
    ("alpha", "IP"): (3.36e-6, 3.56e-3, 2.38e-1, 2.64),
    ("u'", "IP"): (0.0106, 11.17, 1.76e4, 3.57e6),
    ("u'", "TP"): (0.0091, 10.15, 1.62e4, 3.16e6),
    ("u'", "IP-T"): (0.0088, 7.59, 1.18e4, 2.20e6),
    ("u'", "TP-T"): (0.0081, 7.30, 1.11e4, 2.03e6),
    ("l'", "IP"): (0.3335, 1.33, 1.12e2, 3.78e3),
    ("l'", "TP"): (0.1582, 1.12, 1.00e2, 3.38e3),
    ("alpha'", "IP"): (0.0073, 1.50, 2.44e2, 8.86e3),
    ("alpha'", "TP"): (0.0063, 1.34, 2.19e2, 7.56e3),
    ("alpha'", "IP-T"): (0.0060, 0.88, 1.30e2, 4.02e3),
    ("alpha'", "TP-T"): (0.0055, 0.84, 1.17e2, 3.61e3),
}
ESTIMATORS = {
    "IP": ("lr", "plain"),
    "TP": ("lr-transition", "plain"),
    "IP-T": ("lr", "triangular"),
    "TP-T": ("lr-transition", "triangular"),
}
CYCLES, REPEATS = 1000, 10_000
SHRINKAGE = sp.Rational(4, 5)  # the beta of the splitting estimator, as docs/estimators.md gives it


def theorem_3(quick: bool) -> Iterator[Figure]:
    """A1 to A3 and Theorem 3: a busy cycle serves 1/(1 - theta) customers, and a Weibull shape breaks A2(iv)."""
    yield equal("ten sojourn times", "valid, GL.Theorem3", verdict_of(lv.check(lv.load("sojourn"), "lr"), "lr"))
    checked = lv.check(at_theta("busy_cycle", 0.5), ["lr", "lr-transition"])
    yield equal("a busy cycle", "valid, GL.Theorem3.stopped", verdict_of(checked, "lr"))
    for method in checked.methods:
        found = lv.estimate(checked, method, "plain", 200_000 if quick else 10_000_000, seed=1, backend="numpy")
        yield covered(f"its derivative at 0.5, {method}", 4, found.gradient["theta"])
    checked = lv.check(lv.load("weibull_shape"), "lr")
    ours = f"{checked.conditions['GL.A2.iv'].status}, {checked.methods['lr'].verdict}"
    yield equal("a Weibull shape: A2(iv), lr", "fails, valid", ours)


def corollaries_2_and_3(quick: bool) -> Iterator[Figure]:
    """Corollaries 2 and 3: alpha' is 3 for the M/M/1 queue at 0.5, and 1 for linear storage, which needs splitting."""
    samples = 200_000 if quick else 5_000_000
    for name, value, exact in (("mm1", 0.5, 3), ("storage_linear", 1, 1)):
        checked = lv.check(at_theta(name, value), ["lr", "lr-transition"])
        for label, (method, variant) in ESTIMATORS.items():
            found = lv.estimate(checked, method, variant, samples, seed=1, backend="numpy")
            yield covered(f"{name}, {label}", exact, found.gradient["theta"])


def table_1(quick: bool) -> Iterator[Figure]:
    """Table 1: variances of the estimators on 1000 cycles of the M/M/1 queue."""
    for column, load in enumerate(LOADS[:1] if quick else LOADS):
        checked = lv.check(at_theta("mm1", load), ["lr", "lr-transition"])
        variances = {name: (by_one_run if quick else by_repeats)(checked, *how) for name, how in ESTIMATORS.items()}
        for (quantity, name), row in TABLE_1.items():
            yield close(f"theta = {load}: {quantity}, {name}", row[column], variances[name][quantity], 0.25)


def _cycle_moments(found: Any, moment: str) -> dict[str, float]:
    details = found.details
    parts = {"u": details["u"], "l": details["l"], "u'": details["du"]["theta"], "l'": details["dl"]["theta"]}
    return {name: part[moment] for name, part in parts.items()}


def by_repeats(checked: Any, method: str, variant: str, repeats: int = REPEATS) -> dict[str, float]:
    """The paper's experiment. Its ratios are formed here, as `estimate` would subtract their bias."""
    backend = "numba" if repeats == REPEATS and find_spec("numba") else "numpy"
    runs = [
        _cycle_moments(lv.estimate(checked, method, variant, CYCLES, seed=seed, backend=backend), "mean")
        for seed in range(repeats)
    ]
    means = {name: np.array([run[name] for run in runs]) for name in runs[0]}
    means["alpha"] = means["u"] / means["l"]
    means["alpha'"] = (means["u'"] - means["alpha"] * means["l'"]) / means["l"]
    return {name: float(values.var(ddof=1)) for name, values in means.items()}


def by_one_run(checked: Any, method: str, variant: str) -> dict[str, float]:
    """By the delta method. At higher loads than 0.1 that overstates the variance of a ratio on 1000 cycles."""
    found = lv.estimate(checked, method, variant, 2000 * CYCLES, seed=1, backend="numpy")
    ratios = {"alpha": sample_variance(found, found.value), "alpha'": sample_variance(found, found.gradient["theta"])}
    return {name: variance / CYCLES for name, variance in (_cycle_moments(found, "variance") | ratios).items()}


def example_1(quick: bool) -> Iterator[Figure]:
    """Example 1: the drift of g = exp(beta x) 1(x > 0) in the M/M/1 queue."""
    model = lv.load("mm1")
    law, mgf = lv.derive(model).transition, lindley_mgf(model, beta)
    yield identical("phi_D(beta)", 1 / ((1 - beta * theta) * (1 + beta)), mgf)
    (critical,) = sp.solve(mgf - 1, beta)
    yield identical("the root of phi_D = 1", 1 / theta - 1, critical)

    names = {"W": x, "W'": y, "theta": 1 / (beta + gap)}
    down, up = (sp.exp(beta * y) * put(piece(law.density, {"W": 2, "W'": to}), names) for to in (1, 3))
    mean = (integral(down, y, 0, x) + integral(up, y, x, sp.oo)).subs(gap, 1 / theta - beta)
    # The paper's inequality drops E[exp(beta (x + D)); D <= -x], which is positive.
    dropped = sp.exp(-x) / ((1 + beta) * (1 + theta))
    yield identical("g(x) phi_D - E g(X1)", dropped, sp.factor(sp.simplify(sp.exp(beta * x) * mgf - mean)))
    ((_, mass),) = law.atoms
    yield identical("mass at 0, P[D <= -x] (corrected)", sp.exp(-x) / (1 + theta), put(mass, W=x, theta=theta))

    # phi_D rises with theta, so its supremum over the range is at 0.9.
    point = {beta: sp.Rational(1, 20), theta: sp.Rational(9, 10)}
    r = (1 + mgf.subs(point)) / 2
    yield below("r for beta = 0.05, theta up to 0.9", 1, r)
    excess = (mean - r * sp.exp(beta * x) + (1 - r)).subs(point)
    yield at_most("(5.1a): largest E g(X1) - r g + (1 - r)", 0, max(excess.subs(x, k / 4) for k in range(80)))
    yield from _our_drift(model, "W")


def example_2(quick: bool) -> Iterator[Figure]:
    """Example 2: the drift of g = exp(beta (x + a x^b)) in the storage model, with a = 1 and b = 3/2."""
    model, b = lv.load("storage"), sp.Rational(3, 2)
    derived, level = lv.derive(model), y + y**b
    names = {"X": x, "X'": y, "theta": theta}
    density = put(piece(derived.transition.density, {"X": 1, "X'": 2}), names)
    yield identical("transition density", sp.exp((x - level) / theta) / theta * level.diff(y), density)

    # Change the variable to the inflow z = y + a y^b - x.
    z = sp.Symbol("z", positive=True)
    integrand = sp.simplify((sp.exp(beta * level) * density / level.diff(y)).xreplace({y**b: x + z - y}))
    mean = integral(integrand.subs(theta, 1 / (beta + gap)), z, 0, sp.oo).subs(gap, 1 / theta - beta)
    ratio = sp.simplify(mean / sp.exp(beta * level.subs(y, x)))
    yield identical("E g(X1)/g(x)", sp.exp(-beta * x**b) / (1 - beta * theta), ratio)

    point = {beta: sp.Rational(1, 2), theta: sp.Rational(11, 10)}
    least = (-sp.log(1 - beta * theta) / beta).subs(point) ** (1 / b)
    yield close("(5.5): least K for beta = 0.5, theta = 1.1", least, sp.nsolve(ratio.subs(point) - 1, x, 1), 0.001)
    of_noise = put(derived.score["theta"], Z=level - x, theta=theta)
    yield identical("L' equals the score of the noise", of_noise, put(derived.transition.score["theta"], names))
    yield from _our_drift(model, "X")


def _our_drift(model: Any, state: str) -> Iterator[Figure]:
    """The verdict, and the drift that the search found, put to a quadrature over the derived transition law."""
    checked, law = lv.check(model, "lr"), lv.derive(model).transition
    yield equal("A4 to A8 give Theorem 4", "valid, GL.Theorem4", verdict_of(checked, "lr"))

    drift = checked.conditions["GL.A8"].witness
    (small,) = drift["C"].values()
    V = sp.lambdify(list(model.state), drift["V"])
    names = {state: x, f"{state}'": y, "theta": theta}
    density = sp.lambdify((theta, x, y), put(law.density, names))
    at_zero = sp.lambdify((theta, x), put(sum(mass for _, mass in law.atoms), names))
    step = 0.002
    grid, ratios = np.arange(step / 2, 100, step), []
    for load in map(float, model.parameters["theta"].range):
        for start in (0.0, 0.01, 1.0, 4.0, 10.0, 40.0):
            mean = step * np.sum(V(grid) * density(load, start, grid)) + V(0.0) * at_zero(load, start)
            ratios.append((mean - float(drift["b"]) * bool(small.low <= start <= small.high)) / V(start))
    yield at_most("our own V: largest (PV - b 1_C)/V, beside our r", drift["r"], max(ratios))


def proposition_6(quick: bool) -> Iterator[Figure]:
    """Proposition 6: exp(beta W) has a stationary mean exactly when beta is below 1/theta - 1."""
    for load in (sp.Rational(1, 2),) if quick else (sp.Rational(1, 5), sp.Rational(1, 2), sp.Rational(4, 5)):
        for share in (sp.Rational(99, 100), 1, *(() if quick else (sp.Rational(101, 100),))):
            exponent = share * (1 / load - 1)
            model = at_theta("mm1_critical_cost", load).replace(objective=lv.Steady(f"exp({exponent}*W)"))
            checked = lv.check(model, "lr")
            ours = f"{checked.conditions['GL.4.15'].status}, {checked.methods['lr'].verdict}"
            label = f"theta = {float(load)}, beta = {float(exponent):g}: (4.15), lr"
            yield equal(label, "holds, valid" if share < 1 else "fails, rejected", ours)


def proposition_4(quick: bool) -> Iterator[Figure]:
    """Proposition 4: P[gamma > k] is at most (1 - beta lambda)^k, and cycles have a geometric tail.

    Our lambda(x) is constant on the small set, so the bound on the number gamma of coins holds with equality.
    """
    model, samples = at_theta("storage_linear", 1), 20_000 if quick else 1_000_000
    bound = lv.check(model, "lr").conditions["Chain.regeneration"].witness
    yield equal("steps m of the proved minorisation", 1, bound["m"])
    heads = SHRINKAGE * bound["lambda"]
    for k in (5, 20) if quick else (1, 5, 10, 20, 40):
        # Only the value is wanted, so nothing needs proving.
        split = _split_chain(model, bound, k)
        found = lv.estimate(split, "lr", "plain", samples, seed=k, backend="numpy", force=True, budget=0.01)
        yield covered(f"P[gamma > {k}]", float((1 - heads) ** k), found.value)

    # The visits to the small set in a cycle of lrverify's own splitting estimator are its gamma.
    visits = model.replace(objective=lv.Steady(lv.Indicator(bound["A"])))
    coins = lv.estimate(visits, "lr", "plain", 5 * samples, seed=1, backend="numpy").details["u"]
    yield close("mean of gamma in the estimator's cycles", 1 / heads, coins["mean"], 0.02)
    yield close("variance of gamma in the estimator's cycles", (1 - heads) / heads**2, coins["variance"], 0.05)

    # L'Ecuyer, 4.3, gives the largest z for which a busy cycle of the M/M/1 queue has E z^tau finite.
    z = lv.check(at_theta("mm1", 0.5), "lr").conditions["GL.A8"].witness["z"]
    yield at_most("mm1 at 0.5: the largest z, and the z proved", 1.5**2 / (4 * 0.5), z)
    yield equal("that z is above 1", True, bool(z > 1))


def _split_chain(model: Any, bound: Any, k: int) -> Any:
    """The chain of section 3 with its coins, from phi until heads or the k-th coin. The cost is 1 if all were tails."""
    (box,) = bound["box"].values()
    following = model.state["X"].next.subs(dict(model.constants))
    density = put(piece(lv.derive(model).transition.density, {"X": 0, "X'": 1}), {"X'": following, "theta": 1})
    coin, tails, heads = sp.symbols("coin tails heads", real=True)
    wins = sp.And(
        bound["A"], following >= box.low, following <= box.high, coin * density < SHRINKAGE * bound["density"]
    )
    return model.replace(
        noise={coin: lv.Uniform(low=0, high=1)},
        state={
            "X": lv.State(start=lv.Uniform(low=box.low, high=box.high), next=following),
            tails: lv.State(start=0, next=tails + lv.Indicator(bound["A"]) - lv.Indicator(wins)),
            heads: lv.State(start=0, next=lv.Indicator(wins)),
        },
        objective=lv.Until(sp.Or(heads > 0, tails >= k), terminal=1 - heads),
    )


CHECKS = (theorem_3, proposition_4, corollaries_2_and_3, example_1, proposition_6, table_1, example_2)
