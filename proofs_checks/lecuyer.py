"""L'Ecuyer, On the interchange of derivative and expectation for likelihood ratio derivative estimators (1995)."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np
import sympy as sp
from scipy.optimize import brentq

import lrverify as lv
from proofs_checks.figures import Figure, at_least, at_most, between, equal, identical, other_than, to_decimals
from proofs_checks.tools import lindley_mgf, piece, put, theta, verdict_of, x

b, theta_0 = sp.symbols("b theta_0", positive=True)

INTERVALS = {0.2: (0.1261, 0.2407), 0.5: (0.4090, 0.5450), 0.8: (0.7514, 0.8233)}
WIDER_ENDS = {0.2: 0.27639, 0.5: 0.58579, 0.8: 0.84458}


def _reweighted(name: str, simulated: Any, low: Any, high: Any = None) -> Any:
    ends = None if high is None else (low, high)
    return lv.load(name).replace(parameters={"theta": lv.Parameter(low, range=ends, simulate_at=simulated)})


def _status(model: Any, k: int, name: str = "LE.A1") -> str:
    return lv.check(model, "lr", moments=[k]).conditions[name if k == 1 else f"{name}({k})"].status


def section_4_1(quick: bool) -> Iterator[Figure]:
    """4.1, (23): from theta0 = 0.5, the estimator has a k-th moment exactly when theta < k theta0/(k - 1)."""
    simulated, lowest = sp.Rational(1, 2), sp.Rational(1, 10)
    yield equal("A1(1) on [0.1, 50]", "holds", _status(_reweighted("sojourn", simulated, lowest, 50), 1))
    for k in (3,) if quick else (2, 3, 4):
        threshold = k * simulated / (k - 1)
        last = threshold - sp.Rational(1, 10_000)
        below, on = _reweighted("sojourn", simulated, lowest, last), _reweighted("sojourn", simulated, threshold)
        yield equal(f"A1({k}) on [0.1, {float(last):.4f}]", "holds", _status(below, k))
        yield equal(f"A1({k}) at {threshold}", "fails", _status(on, k))
    checked = lv.check(lv.load("sojourn_what_if"), "lr")
    yield equal("lr on [0.3, 0.99]", "valid, LE.Proposition2", verdict_of(checked, "lr"))
    yield equal("its variance is finite by", "LE.Proposition1d", checked.methods["lr"].variance_theorem)
    yield equal("A1'(2) there", "holds", checked.conditions["LE.A1'(2)"].status)
    verdict = lv.check(lv.load("sojourn_too_far"), "lr").methods["lr"]
    yield equal("lr at 2 theta0, and its variance", "valid, infinite", f"{verdict.verdict}, {verdict.variance}")


def section_4_2(quick: bool) -> Iterator[Figure]:
    """4.2: with two service times, |psi| is at most b t^2/(c (1 - d))^(t + 1), so it has every moment."""
    model, (short, long) = lv.load("two_service_times"), (sp.Rational(1, 2), sp.Rational(3, 2))
    (c, d), t, service = model.parameters["theta"].range, model.objective.steps, lv.derive(model).noise["S"]
    ratios, scores = [], []
    for C, time in enumerate((short, long)):
        ratios.append(put(service.likelihood_ratio, S=time, theta=theta, theta_0=theta_0))
        scores.append(put(service.score["theta"], S=time, theta=theta))
        published = (theta / theta_0) ** C * ((1 - theta) / (1 - theta_0)) ** (1 - C)
        yield identical(f"likelihood ratio, C = {C}", published, ratios[C])
        yield identical(f"score, C = {C}", (C - theta) / (theta * (1 - theta)), scores[C])

    # The cost is largest when all arrive at once, and the rest is monotone in each parameter.
    choices = np.array(list(product((0, 1), repeat=t)))
    cost, largest = np.cumsum(np.array([short, long], dtype=float)[choices], axis=1).mean(axis=1), 0.0
    for values in product((c, d), repeat=2):
        at = dict(zip((theta, theta_0), values))
        ratio, score = (np.array([float(each.subs(at)) for each in pair])[choices] for pair in (ratios, scores))
        largest = max(largest, np.max(cost * ratio.prod(axis=1) * np.abs(score.sum(axis=1))))
    yield at_most(f"largest |psi| over {len(choices)} paths", long * t**2 / (c * (1 - d)) ** (t + 1), largest)
    for k in (1, 8):
        yield equal(f"A1({k}) on [c, d]", "holds", _status(_reweighted("two_service_times", 0.5, c, d), k))


def _weight_and_radius() -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """For k = 2: the b of (26), the constant f^2/(q g) that it gives, and the z0(b) up to which E z^tau is finite."""
    model, beta = lv.load("busy_cycle"), sp.Symbol("beta", positive=True)
    ratio = put(piece(lv.derive(model).noise["S"].likelihood_ratio, {"S": 1}), S=x, theta=theta, theta_0=theta_0)
    weight = ratio * ratio.subs(theta_0, b)
    (balanced,) = sp.solve(sp.simplify(weight.diff(x) / weight), b)
    mgf = lindley_mgf(model, beta)
    (lowest,) = sp.solve(mgf.diff(beta), beta)
    return balanced, weight.subs(x, 0), sp.factor(1 / mgf.subs(beta, lowest)).subs(theta, b)


def _ends(power: int) -> Callable[[float], tuple[float, float]]:
    """From theta0, the interval around it on which the weight to that power is below z0(b)."""
    balanced, weight, radius = _weight_and_radius()
    margin = sp.lambdify((theta, theta_0), (sp.log(radius) - power * sp.log(weight)).subs(b, balanced))

    def ends(simulated: float) -> tuple[float, float]:
        least, most = 1e-9, 2 * simulated / (1 + simulated)  # at the most, b is 1: inequality (28)
        low = brentq(margin, least, simulated, (simulated,)) if margin(least, simulated) < 0 else 0.0
        return low, brentq(margin, simulated, most, (simulated,))

    return ends


def _variance(simulated: float, low: float, high: float | None = None) -> str:
    return lv.check(_reweighted("busy_cycle", simulated, low, high), "lr").methods["lr"].variance


def section_4_3(quick: bool) -> Iterator[Figure]:
    """4.3: the intervals I(theta0) on which (29) proves a finite variance for the busy cycle."""
    balanced, _, radius = _weight_and_radius()
    yield identical("b of (26)", theta * theta_0 / (2 * theta_0 - theta), balanced)
    yield identical("z0(b)", (1 + b) ** 2 / (4 * b), radius)
    ends = _ends(8)
    for simulated, interval in INTERVALS.items():
        for side, published, ours in zip(("lower", "upper"), interval, ends(simulated)):
            yield to_decimals(f"I({simulated}), {side} end", published, ours, 4)
        if simulated == 0.5 or not quick:
            yield equal(f"variance on I({simulated})", "finite", _variance(simulated, *interval))
    yield equal(
        "theta0 = 0.5: A3(2) on [0.42, 0.54]", "holds", _status(_reweighted("busy_cycle", 0.5, 0.42, 0.54), 2, "LE.A3")
    )
    checked = lv.check(lv.load("busy_cycle_what_if"), "lr")
    yield equal("lr on [0.41, 0.544]", "valid, LE.Proposition3", verdict_of(checked, "lr"))
    for outside in (0.55,) if quick else (0.4, 0.55):
        status = _status(_reweighted("busy_cycle", 0.5, outside), 2, "LE.A3")
        yield other_than(f"A3(2) at {outside}, with the paper's Q", "holds", status)


def wider_intervals(quick: bool) -> Iterator[Figure]:
    """Beyond 4.3: the variance is finite on (0, end), where the weight itself, not its 8th power, reaches z0(b)."""
    ends = _ends(1)
    for simulated, end in WIDER_ENDS.items():
        low, high = ends(simulated)
        yield to_decimals(f"theta0 = {simulated}: lower end", 0, low, 5)
        yield to_decimals(f"theta0 = {simulated}: upper end", end, high, 5)
        if not quick:
            found = lv.region(_reweighted("busy_cycle", simulated, 0.05, 0.95), "lr", "finite-variance", budget=600)
            ((first, last),) = found.proved
            yield at_most("  region of [0.05, 0.95] proves from", 0.05, first)
            yield between("  region proves up to", end, last, short=0.006, over=0)
            yield at_least("  region refutes from", end, found.refuted[0][0])
    if quick:
        yield equal("theta0 = 0.5: variance on [0.2, 0.58]", "finite", _variance(0.5, 0.2, 0.58))
        yield equal("theta0 = 0.5: variance at 0.6", "infinite", _variance(0.5, 0.6))


CHECKS = (section_4_1, section_4_2, section_4_3, wider_intervals)
