"""The transition law against simulation of the recursion itself."""

import numpy as np
import pytest
import sympy as sp

import lrverify as lv
from lrverify.derivation.score import step_score
from lrverify.derivation.state_form import state_form
from lrverify.derivation.transition import obstacle, primed, transition
from lrverify.symbolic.functions import derivative, symbol
from tests.cases import case
from tests.derivation.chains import chain, step_means, theta

X, W = symbol("X"), symbol("W")
QUEUE = "S = Exponential(mean=theta); A = Exponential(rate=1)"
LINDLEY, HALF_LINE = "Max(X + S - A, 0)", "[0, oo)"


def queue(service, arrival="Exponential(rate=1)", next=LINDLEY, domain=HALF_LINE):
    return f"S = {service}; A = {arrival}", next, domain


# A model, a state, and sets of next states that it reaches: a point, or an interval, for each coordinate.
CHAINS = [
    *(
        ((QUEUE, spelling, domain), [0.5], [[0], [(0.1, 1.2)]])
        for spelling, domain in [
            (LINDLEY, HALF_LINE),
            ("Piecewise((0, A >= X + S), (X + S - A, True))", None),
            ("(X + S - A + Abs(X + S - A))/2", HALF_LINE),
            ("(X + S - A)*Indicator(X + S > A)", HALF_LINE),
            ("X + S - Min(A, X + S)", HALF_LINE),
        ]
    ),
    (queue("Gamma(shape=3, scale=theta)", "Gamma(shape=2, rate=1)"), [0.5], [[0], [(0.1, 1.2)]]),
    (queue("Gamma(shape=1 + theta, rate=2)"), [0.5], [[0], [(0.1, 1.2)]]),
    (queue("Exponential(mean=theta)", "Gamma(shape=1 + theta, rate=2)"), [0], [[0], [(0.1, 1.2)]]),
    (queue("Exponential(mean=theta)", "Uniform(low=0.2, high=2)"), [0.5], [[0], [(0.1, 1.2)]]),
    (queue("Exponential(mean=theta)", "Triangular(low=0, mode=1, high=3)"), [0.5], [[0], [(0.1, 1.2)]]),
    (queue("Normal(mean=theta, sd=0.5)"), [0.5], [[0], [(0.1, 1.2)]]),
    (queue("Normal(mean=0, sd=theta)", "Normal(mean=theta, sd=1)"), [0.5], [[0], [(0.1, 1.2)]]),
    (queue("Categorical([1.5, 0.5], [theta, 1 - theta])"), [0.5], [[0], [(0.1, 1.2)]]),
    (queue("Mixture([theta, 1 - theta], [Exponential(rate=2), Gamma(shape=2, rate=3)])"), [0.5], [[0], [(0.1, 1.2)]]),
    (queue("Mixture([theta, 1 - theta], [Categorical([0], [1]), Exponential(mean=theta)])"), [0.5], [[0], [(0.1, 1)]]),
    ((QUEUE, "Max(X - A, 0) + S", HALF_LINE), [0.5], [[(0.1, 1.2)]]),
    ((QUEUE, "Min(Max(X + S - A, 0), 1)", "[0, 1]"), [0.5], [[0], [1], [(0.1, 0.9)]]),
    ((QUEUE, "X/2 + S + A", HALF_LINE), [0.5], [[(0.6, 2)]]),
    ((QUEUE, "Max(X, S, A)", HALF_LINE), [0.5], [[0.5], [(0.6, 2)]]),
    (("Z = Weibull(shape=1 + theta, scale=1)", "Max(X + Z - 1, 0)", HALF_LINE), [0.5], [[0], [(0.1, 1.2)]]),
    (("Z = Exponential(mean=theta)", "Root(y + y**1.5 - X - Z, y)", HALF_LINE), [1], [[(0.7, 1.3)]]),
    (("Z = Normal(mean=theta, sd=1)", "X*exp(Z/2)", "(0, oo)", 1), [2], [[(1, 3)]]),
    (("Z = Normal(mean=theta, sd=1)", "X/2 + Z**2"), [1], [[(0.6, 2)]]),
    (("Z = Normal(mean=-1 - theta, sd=0.3)", "tanh(X + Z**3/10)"), [0.2], [[(-0.4, 0)]]),
    (("Z = Laplace(theta, 1)", "Abs(X + Z)"), [0.2], [[(0.1, 2)]]),
    (("Y = Normal(mean=0, sd=theta); Z = Normal(mean=theta, sd=1)", "X/2 + Y - 2*Z"), [1], [[(-2, 1)]]),
    (("Y = Cauchy(theta, 1); Z = Cauchy(0, theta)", "X + Y - 2*Z"), [1], [[(-2, 1)]]),
    (("B = Bernoulli(theta); Z = Normal(mean=B, sd=theta)", "X/2 + Z"), [1], [[(0, 2)]]),
    (("B = Bernoulli(theta); Z = Exponential(mean=theta)", "B*(X + Z)"), [1], [[0], [(1.1, 2)]]),
    (("N = Poisson(theta)", "Max(X + N - 2, 0)", "integers [0, oo)"), [1], [[0], [1]]),
    (("N = Poisson(theta); M = Poisson(1)", "Max(X - 1, 0) + N + M", "integers [0, oo)"), [2], [[1], [3]]),
    (("N = Geometric(theta)", "Min(X + N, 4)", "integers [0, 4]"), [1], [[2], [4]]),
    (("N = Binomial(X, theta); B = Bernoulli(0.5)", "N + B", "integers [0, oo)"), [3], [[0], [2], [4]]),
    (("N = Poisson(theta*X); B = Bernoulli(theta)", "N + B", "integers [0, oo)"), [0], [[0], [1]]),
    (("N = Binomial(3, theta)", "Min(Max(X + N - 2, 0), 1)", "integers [0, 1]"), [1], [[0], [1]]),
    (("B = Bernoulli(theta); C = Bernoulli(0.3)", "X + B/10 - C/10"), [0.25], [[0.25]]),
    (("Z = Normal(mean=theta, sd=1)", {"X": "X/2 + Y/5 + Z", "Y": "X"}), [1, 2], [[(1, 2), 1]]),
    ((QUEUE, {"X": "S + A", "Y": "Y + S - 2*A"}), [1, 2], [[(1, 1.5), (1, 2)]]),
    (
        (
            f"{QUEUE}; R = Exponential(rate=3*theta)",
            {"X": "Max(X - A, 0) + S", "Y": "Max(Y - Max(A - X, 0) - S, 0) + R"},
            HALF_LINE,
        ),
        [0.5, 1],
        [[(0.1, 1.2), (0.1, 1.5)]],
    ),
]


@pytest.mark.parametrize(("declared", "state", "sets"), CHAINS, ids=[f"{c[0][0]} {c[0][1]}" for c in CHAINS])
def test_density_and_score(declared, state, sets):
    recursion = chain(*declared).recursion
    law = transition(recursion)
    assert law is not None, obstacle(recursion)
    point = {theta: sp.Rational(3, 5), **dict(zip(recursion.states, map(sp.Rational, state)))}
    assert all(condition.subs(point) for condition in law.side_conditions)

    def inside(value, side):
        ends = [sp.Rational(str(end)) for end in (side if isinstance(side, tuple) else (side - 1e-9, side + 1e-9))]
        return sp.And(value > ends[0], value < ends[1])

    # The mean of 1/density over a set is its size, and the two scores agree on every function of the next state.
    values = list(recursion.next.values())
    marks = [lv.Indicator(sp.And(*map(inside, values, sides))) for sides in sets]
    sizes = [np.prod([side[1] - side[0] for side in sides if isinstance(side, tuple)]) for sides in sets]
    score = derivative(law.realised_log_density, theta)
    tests = [sp.S.One, sp.atan(sum(values) - 1), *marks]
    outputs = [mark * sp.exp(-law.realised_log_density) - size for mark, size in zip(marks, sizes)]
    outputs += [test * (score - step_score(recursion, theta, guarded=True)) for test in tests]
    means, errors = step_means(recursion, state, outputs)
    assert np.all(abs(means) <= 4.5 * errors + 1e-9)

    if (
        "/10" not in declared[1] and "))/2" not in declared[1]
    ):  # There, a rounded next state no longer equals the atom that it is on.
        spellings = [law.on_noise(law.log_density), sp.log(law.on_noise(law.density))]
        gaps, _ = step_means(recursion, state, [abs(one - law.realised_log_density) for one in spellings], 500)
        assert gaps == pytest.approx([0, 0], abs=1e-9)


def test_the_queue_of_glynn_and_lecuyer():
    law = transition(case("mm1").recursion)
    assert law.atoms == [(sp.Eq(primed(W), 0), sp.exp(-W) / (1 + theta))]
    assert law.score(theta).subs({W: 1, primed(W): 3}) == 2 / theta**2 - 1 / (1 + theta)
    assert law.side_conditions == ()
    assert not law.reveals_noise


def test_draws_that_lead_to_the_same_state_are_merged():
    law = transition(case("queue_length").recursion)
    assert law.score(theta).subs({X: 0, primed(X): 1}) == 0
    assert law.score(theta).subs({X: 3, primed(X): 4}) == -1 / (1 + theta)
    assert not law.reveals_noise
    assert transition(case("ruin").recursion).reveals_noise


@pytest.mark.parametrize(
    ("declared", "broken_at"),
    [
        (("Z = Normal(mean=theta, sd=1)", "X*Z + 1"), {X: 0}),
        ((QUEUE, "X + S + A"), {theta: 1}),
        (("Z = Normal(mean=0, sd=1)", "Max(X + theta*Z, 0)"), {theta: -1}),
    ],
)
def test_a_formula_that_can_break_says_where(declared, broken_at):
    conditions = transition(chain(*declared).recursion).side_conditions
    assert sp.And(*conditions).subs(broken_at) == sp.false


@pytest.mark.parametrize(
    ("declared", "reason"),
    [
        (("Z = Normal(mean=theta, sd=1)", "X + Z + sin(Z)"), "cannot be solved"),
        (("Z = Exponential(mean=theta)", "X + floor(Z)"), "cannot be solved"),
        (queue("Pareto(shape=3, scale=theta)"), "not in the table"),
        (("N = Poisson(theta); Z = Normal(mean=0, sd=1)", "X + N + Z"), "not in the table"),
        (("N = Binomial(30, theta); M = Binomial(30, 0.5)", "N*M"), "cases"),
    ],
)
def test_no_formula_is_invented(declared, reason):
    recursion = chain(*declared).recursion
    assert transition(recursion) is None
    assert reason in obstacle(recursion)


@pytest.mark.parametrize(
    ("running", "at_one_and_three"),
    [("X**2", 1), (LINDLEY, 3), ("Indicator(A - S >= X)", 0), ("(S - A)*Indicator(X + S - A > 0)", 2)],
)
def test_objectives_that_the_states_determine(running, at_one_and_three):
    form = state_form(chain(QUEUE, LINDLEY, HALF_LINE, objective=lv.Steady(running)).recursion)
    assert form.running.subs({X: 1, primed(X): 3}) == at_one_and_three


@pytest.mark.parametrize("running", ["X + S", "A", "S - A", "Max(A - S - X, 0)"])
def test_objectives_that_the_states_of_a_queue_hide(running):
    assert state_form(chain(QUEUE, LINDLEY, HALF_LINE, objective=lv.Steady(running)).recursion) is None


def test_a_draw_is_hidden_only_if_two_of_its_values_can_meet():
    def form(next):
        return state_form(chain("B = Bernoulli(theta)", next, objective=lv.Until("B == 1", running="1")).recursion)

    assert form("X + 2*B - 1").until.subs({X: 0, primed(X): 1}) == sp.true
    assert form("X*B") is None


def test_a_bystander_may_stay_in_the_objective():
    def form(law):
        return state_form(chain(f"{QUEUE}; N = {law}", LINDLEY, HALF_LINE, objective=lv.Steady("X*N")).recursion)

    assert form("Poisson(X)") is not None
    assert form("Poisson(theta)") is None
    assert form("Poisson(A)") is None
