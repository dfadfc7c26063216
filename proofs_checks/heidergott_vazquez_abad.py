"""Heidergott and Vazquez-Abad, Measure-valued differentiation for stochastic processes: the finite horizon case."""

from collections.abc import Iterator
from typing import Any

import sympy as sp
from sympy.polys.matrices import DomainMatrix

import lrverify as lv
from proofs_checks.figures import Figure, close, covered, equal, identical
from proofs_checks.tools import piece, put, theta, verdict_of, x

_RATE, _TOP = 2, 6  # Example 4's lambda and m; a rate other than 1 shows the factor that its matrix C lacks


def _triple(model: Any) -> Any:
    (formulas,) = lv.derive(model).weak.values()
    (triple,) = formulas.step
    return triple


def _spelled(measure: Any) -> str:
    return f"mass at {measure.value}" if measure.law is None else str(measure.law)


def _compared(model: Any, c: Any, plus: str, minus: str, theorem: str = "HV.Theorem1") -> Iterator[Figure]:
    triple = _triple(model)
    yield identical("c", c, put(triple.c, theta=theta, X=x))
    yield equal("positive part", plus, _spelled(triple.plus))
    yield equal("negative part", minus, _spelled(triple.minus))
    yield equal("mvd", f"valid, {theorem}", verdict_of(lv.check(model, "mvd"), "mvd"))


def example_1(quick: bool) -> Iterator[Figure]:
    """Example 1: the exponential law with rate theta, from the table and by Hahn and Jordan's decomposition."""
    model = lv.load("exponential_moment")
    yield from _compared(model, 1 / theta, "Exponential(rate=theta)", "Gamma(shape=2, rate=theta)")
    triple = _triple(model.replace(noise={"Z": "Density(theta*exp(-theta*z), z, low=0, high=oo)"}))
    c = put(triple.c, theta=theta)
    yield identical("Hahn-Jordan: c", 1 / (theta * sp.E), c)
    density = (theta - theta**2 * x) * sp.exp(1 - theta * x)
    for name, sign, part, inside in (("positive", 1, triple.plus, 0), ("negative", -1, triple.minus, 2)):
        taken = piece(part.density.rewrite(sp.Piecewise), {"theta": 1, "Z": inside})
        ours = sp.simplify(put(taken, {"c*": c, "theta": theta, "Z": x}))
        yield identical(f"Hahn-Jordan: {name} density", sign * density, ours)


def example_2(quick: bool) -> Iterator[Figure]:
    """Example 2: the uniform law on [0, theta], where the score function does not apply."""
    model = lv.load("uniform_support")
    yield from _compared(model, 1 / theta, "mass at theta", "Uniform(low=0, high=theta)")
    yield equal("lr", "rejected", lv.check(model, "lr").methods["lr"].verdict)


def example_3(quick: bool) -> Iterator[Figure]:
    """Example 3: routing, where the paper's eta = 0, of probability theta, is our first = 1."""
    model = lv.load("routing")
    yield from _compared(model, 1, "mass at 1", "mass at 0", "HV.Corollary2")
    triple = _triple(model)
    for name, part, published in (("positive", triple.plus, (4, 3)), ("negative", triple.minus, (3, 4))):
        ours = tuple(put(following, Q1=3, Q2=3, event=0) for following in part.next.values())
        yield equal(f"an arrival at (3, 3) under the {name} part", published, ours)


def _queue() -> Any:
    """The chain of Example 4's matrix, which moves up with probability theta/(lambda + theta)."""
    return lv.load("queue_length").replace(noise={"B": f"Bernoulli(p=theta/({_RATE} + theta))"})


def example_4(quick: bool) -> Iterator[Figure]:
    """Example 4: the finite queue as its matrix has it, with lambda = 2 and m = 6."""
    triple, k = _triple(_queue()), sp.Symbol("k")
    yield identical("c", _RATE / (_RATE + theta) ** 2, put(triple.c, theta=theta))
    (up,), (down,) = triple.plus.next.values(), triple.minus.next.values()
    yield identical("positive part, 0 < k < m", k + 1, put(piece(up, {"X": 3}), X=k))
    yield identical("negative part, 0 < k < m", k - 1, put(piece(down, {"X": 3}), X=k))
    yield equal("the parts' difference at 0 and m", [0, 0], [put(up - down, X=end) for end in (0, _TOP)])


def example_5(quick: bool) -> Iterator[Figure]:
    """Example 5: a mixture of service times with weight theta, and theta0 = 2."""
    yield from _compared(lv.load("mixed_service"), 1, "Exponential(rate=2)", "Gamma(shape=2, rate=2)")


def example_6(quick: bool) -> Iterator[Figure]:
    """Example 6: waiting times with service rate theta."""
    model = lv.load("wait_squared")
    yield from _compared(model, 1 / theta, "Exponential(rate=theta)", "Gamma(shape=2, rate=theta)")
    yield identical("f'/f (corrected)", 1 / theta - x, put(lv.derive(model).score["theta"], theta=theta, S=x))


def example_7(quick: bool) -> Iterator[Figure]:
    """Example 7, with m = 1: a factor c that grows with the state. Corrected, it is the size of the paper's."""
    model, signed = lv.load("unbounded_factor"), theta * x * sp.cos(theta**2 * x) / 2
    yield from _compared(model, sp.Abs(signed), "mass at 0", "mass at 1", "HV.Corollary2")
    swapped, states = _triple(model).swapped, range(1, 9)
    yield equal(
        "states up to 8 where the parts swap, theta = 1",
        [state for state in states if signed.subs({theta: 1, x: state}) < 0],
        [state for state in states if put(swapped, theta=1, X=state)],
    )


def example_8(quick: bool) -> Iterator[Figure]:
    """Example 8: the reorder point theta of an inventory, with S = 5, K = 3 and a standard exponential demand."""
    model = lv.load("inventory")
    triple = _triple(model)
    yield identical("c = f(x - theta)", sp.exp(theta - x), put(piece(triple.c, {"X": 3, "s": 1}), X=x, s=theta))
    (ordered,), (waiting,) = triple.plus.next.values(), triple.minus.next.values()
    yield identical("positive part, a mass at S", 5, ordered)
    yield identical("negative part, a mass at theta", theta, put(waiting, s=theta))
    verdicts = [verdict.verdict for verdict in lv.check(model, ["ipa", "mvd"]).methods.values()]
    yield equal("ipa, mvd", "rejected, valid", ", ".join(verdicts))
    # In one period from S, no later cost depends on the phantoms, so the ordering charge is the whole derivative.
    once = model.replace(objective=lv.Steps(1, running="cost"))
    found = lv.estimate(once, "mvd", "phantom", samples=1000, seed=1, backend="numpy")
    yield close("one period: K f(S - 1.5) (corrected)", 3 * sp.exp(1.5 - 5), found.gradient["s"].estimate, 0.001)


def chain_rule(quick: bool) -> Iterator[Figure]:
    """Corollary 1: for an exponential Z with rate theta, the mean of theta Z^2 is 2/theta."""
    model, Z = lv.load("exponential_moment").replace(objective=lv.Mean("theta*Z**2")), sp.Symbol("Z")
    yield identical("the explicit derivative", Z**2, put(lv.derive(model).weak["theta"].explicit["mean"], Z=Z))
    checked = lv.check(model, "mvd")
    yield equal("mvd", "valid, HV.Corollary1", verdict_of(checked, "mvd"))
    found = lv.estimate(checked, "mvd", "phantom", 50_000 if quick else 5_000_000, seed=1, backend="numpy")
    yield covered("the derivative at 2", -0.5, found.gradient["theta"])


def product_rule(quick: bool) -> Iterator[Figure]:
    """Theorem 1 and Lemma 3: the product rule for Example 4 at theta = 1.2, against exact powers of its matrix."""
    model, size, value = _queue(), _TOP + 1, sp.Rational(6, 5)
    law, triple = lv.derive(model).transition, _triple(model)
    P = sp.Matrix(size, size, lambda i, j: put(law.density, {"X": i, "X'": j, "theta": value}))
    plus, minus = (
        sp.Matrix(size, size, lambda i, j, following=following: int(put(following, X=i) == j))
        for part in (triple.plus, triple.minus)
        for following in part.next.values()
    )
    slope = put(triple.c, theta=value) * (plus - minus)

    for n in (1, 2, 15) if quick else (1, 2, 15, 60):
        powers = [P**j for j in range(n)]
        ours = sum((powers[j] * slope * powers[n - 1 - j] for j in range(n)), sp.zeros(size))
        agreeing = sum(entry == 0 for entry in ours - _derivative_of_power(n, value))
        yield equal(f"entries of (P^{n})' that are equal as fractions", size**2, agreeing)

    exact = _derivative_of_power(int(model.objective.steps), value)[0, :].dot([k**2 for k in range(size)])
    checked = lv.check(model, "mvd")
    yield equal("mvd", "valid, HV.Theorem1", verdict_of(checked, "mvd"))
    for variant in ("phantom", "random-phantom", "single-run"):
        found = lv.estimate(checked, "mvd", variant, 20_000 if quick else 1_000_000, seed=1, backend="numpy")
        yield covered(f"derivative of E X(15)^2, {variant}", float(exact), found.gradient["theta"])


def _derivative_of_power(n: int, value: sp.Rational) -> sp.Matrix:
    """The power of the paper's matrix is taken in polynomials of the chance p of a step up, and then differentiated."""
    p, P = sp.Symbol("p"), sp.zeros(_TOP + 1)
    P[0, 1] = P[_TOP, _TOP - 1] = 1
    for k in range(1, _TOP):
        P[k, k + 1], P[k, k - 1] = p, 1 - p
    chance = theta / (_RATE + theta)
    power = (DomainMatrix.from_Matrix(P) ** n).to_Matrix()
    return power.diff(p).xreplace({p: chance.subs(theta, value)}) * chance.diff(theta).subs(theta, value)


CHECKS = (
    *(example_1, example_2, example_3, example_4, example_5, example_6, example_7, example_8),
    *(chain_rule, product_rule),
)
