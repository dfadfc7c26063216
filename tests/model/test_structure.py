import pickle

import pytest
import sympy as sp

import lrverify as lv
from lrverify.model.recursion import Domain
from lrverify.symbolic.functions import symbol
from tests.cases import ANSWERS, PATHS, case
from tests.model.samples import QUEUE, queue_with, refusal

W, S, A, X, theta = map(symbol, ("W", "S", "A", "X", "theta"))


@pytest.mark.parametrize("name", PATHS)
def test_every_case_loads_and_saves_exactly(name):
    model = case(name)
    assert model.recursion.horizon == ANSWERS[name]["horizon"]
    assert model.warnings == ()
    for copy in (lv.loads(model.to_toml()), pickle.loads(pickle.dumps(model))):
        assert copy == model and hash(copy) == hash(model) and copy.to_toml() == model.to_toml()
        assert vars(copy.recursion) == vars(model.recursion)


def test_the_recursion_has_constants_and_named_expressions_written_out():
    model = case("inventory")
    assert model.objective.running == symbol("cost") and model.state["X"].start == S
    assert model.recursion.start == {X: 5} and model.recursion.domain == {X: Domain(0, 5)}
    assert model.recursion.running.subs({X: 2, symbol("D"): 3, symbol("s"): 1}) == 4 + 3


def test_a_random_start_is_a_draw():
    recursion = case("random_start").recursion
    assert recursion.start == {X: symbol("X#0")}
    assert recursion.start_noise == {symbol("X#0"): lv.Exponential(mean=theta)}


def test_a_parameter_without_a_range_has_a_point():
    recursion = case("sojourn_too_far").recursion
    assert (recursion.range, recursion.simulate_at) == ({theta: (1, 1)}, {theta: sp.S.Half})


@pytest.mark.parametrize(
    ("text", "domain"),
    [
        ("[0, ∞)", Domain(0, sp.oo)),
        ("[0,inf]", Domain(0, sp.oo)),
        ("(-1, Max(theta, 2)]", Domain(-1, sp.Max(theta, 2), low_open=True)),
        ("]-1, 1[", Domain(-1, 1, low_open=True, high_open=True)),
        ("Integers", Domain(integer=True)),
        ("integers [0, 6]", Domain(0, 6, integer=True)),
        ("reals", Domain()),
    ],
)
def test_domains(text, domain):
    assert lv.loads(queue_with("[0, oo)", text)).recursion.domain == {W: domain}


@pytest.mark.parametrize(
    ("old", "new", "key", "line", "cause"),
    [
        ("[parameters]", "[paramters]", "paramters", 1, "Did you mean `parameters`?"),
        ("range =", "rnage =", "parameters.theta.rnage", 2, "Did you mean `range`?"),
        ("value = 0.5, ", "", "parameters.theta", 2, "no value"),
        ("value = 0.5", "value = 1", "parameters.theta", 2, "outside the range [0.1, 0.9]"),
        ("value = 0.5", 'value = "pi/4"', "parameters.theta.value", 2, "decimal or a fraction"),
        ("value = 0.5", "value = nan", "parameters.theta.value", 2, "A number belongs here"),
        ("value = 0.5", "value = 2024-01-05", "parameters.theta.value", 2, "date"),
        ("0.1, 0.9", "0.9, 0.1", "parameters.theta.range", 2, "lower end first"),
        ("0.1, 0.9", "0.1, inf", "parameters.theta.range", 2, "finite"),
        ("0.1, 0.9", "0,1, 0,9", "parameters.theta.range", 2, "0.1"),
        ("mean=theta", "mean=θ", "noise.S", 5, "Did you mean `theta`?"),
        ("mean=theta", "mean=A", "noise.S", 5, "Move `A` above `S`"),
        ("mean=theta", "mean=S", "noise.S", 5, "its own draw"),
        ("mean=theta", "theta", "noise.S", 5, "Exponential(rate=...) or Exponential(mean=...)"),
        ("mean=theta", "mean=theta, Mean=1", "noise.S", 5, "twice"),
        ("rate=1", "rate=0,5", "noise.A", 6, "0.5"),
        ("Exponential(rate", "Exponentail(rate", "noise.A", 6, "Did you mean `Exponential`?"),
        ("Exponential(rate", "Exp(rate", "noise.A", 6, "Did you mean `Exponential`?"),
        ("Exponential(rate=1)", "2*S", "noise.A", 6, "[let]"),
        ("A =", "theta =", "noise.theta", 6, "also declared as parameters.theta"),
        ("A =", "S =", "noise.S", 6, "already given"),
        ("A =", '"A 1" =', "noise.A 1", 6, "not a name"),
        ("A =", "oo =", "noise.oo", 6, "Choose another name"),
        ("[state.W]", "[state]", "state.start", 9, "[state.X]"),
        ("start = 0\n", "", "state.W", 8, "`start` is missing"),
        ("start = 0", "initial = 0", "state.W.initial", 9, "Did you mean `start`?"),
        ("start = 0", "start = 0\nStart = 1", "state.W.Start", 9, "twice"),
        ("start = 0", "start = -1", "state.W.start", 9, "outside the domain"),
        ("start = 0", 'start = "S"', "state.W.start", 9, "the noise `S`"),
        ("[0, oo)", "(0, oo)", "state.W.start", 9, "outside the domain"),
        ("[0, oo)", "[0, S]", "state.W.domain", 10, "the noise `S`"),
        ("[0, oo)", "[1, 0]", "state.W.domain", 10, "empty"),
        ("[0, oo)", "positive", "state.W.domain", 10, "not a domain"),
        ("W + S", "w + S", "state.W.next", 11, "Did you mean `W`?"),
        ('steady = "W"', "", "objective", 13, "no target"),
        ('steady = "W"', 'mean = "W"', "objective.mean", 14, "without state"),
        ('steady = "W"', 'steady = "W"\nsteps = 3', "objective.steady", 14, "Keep one"),
        ('steady = "W"', 'steady = "W"\nterminal = "W"', "objective.terminal", 15, "not with `steady`"),
        ('steady = "W"', 'steady = "W"\nper = 0', "objective.per", 15, "divide by zero"),
        ('steady = "W"', 'steady = "W"\nname = "x"', "objective.name", 15, "top of the file"),
        ('steady = "W"', "steps = 3", "objective.steps", 14, "nothing to add up"),
        ('steady = "W"', "steps = 2.5\nrunning = 1", "objective.steps", 14, "whole number"),
        ('steady = "W"', "steps = 0\nrunning = 1", "objective.steps", 14, "whole number"),
        ('steady = "W"', 'steps = "theta"\nrunning = 1', "objective.steps", 14, "the parameter `theta`"),
        ('steady = "W"', 'steps = 3\nterminal = "W + S"', "objective.terminal", 15, "the noise `S`"),
        ('steady = "W"', 'until = "W = 0"\nrunning = 1', "objective.until", 14, "Write =="),
        ('steady = "W"', 'until = "W"\nrunning = 1', "objective.until", 14, "a condition belongs here"),
        ('steady = "W"', 'until = "1 > 2"\nrunning = 1', "objective.until", 14, "never holds"),
        ("[objective]", '[hints]\nlyapunov = "S"\n[objective]', "hints.lyapunov", 14, "the noise `S`"),
        ("[objective]", '[constants]\nc = "2*theta"\n[objective]', "constants.c", 14, "[let]"),
        ("[objective]", '[let]\nb = "c"\nc = "b"\n[objective]', "let.b", 14, "not defined at this point"),
    ],
)
def test_refusal_names_the_key_the_line_and_the_cause(old, new, key, line, cause):
    error = refusal(queue_with(old, new))
    assert (error.key, error.line) == (key, line)
    assert cause in error.message


def test_a_law_may_use_a_named_expression_of_earlier_noise_only():
    lets = '[let]\nrate = "1 + W + S"\n'
    model = lv.loads(queue_with("rate=1", "rate=rate") + lets)
    assert model.recursion.noise[A] == lv.Exponential(rate=1 + W + S)
    assert refusal(queue_with("mean=theta", "mean=rate") + lets).key == "noise.S"


def test_steps_may_be_a_constant():
    text = queue_with('steady = "W"', 'steps = "2*N"\nterminal = "W"') + "[constants]\nN = 1e3"
    assert lv.loads(text).recursion.steps == 2000


def test_hints_reach_the_recursion():
    recursion = lv.loads(QUEUE + '[hints]\nlyapunov = "exp(W/10)"\nsmall_set = "W <= 0"').recursion
    assert (recursion.lyapunov_hint, recursion.small_set_hint) == (sp.exp(W / 10), W <= 0)


def test_unused_names_are_reported():
    model = lv.loads(queue_with("mean=theta", "mean=0.5") + "[constants]\nc = 1")
    assert model.warnings == ("parameters.theta is never used, so its gradient is 0.", "constants.c is never used.")


def test_a_step_that_until_would_apply_twice_is_reported():
    model = lv.loads(queue_with('steady = "W"', 'until = "V <= 0"\nrunning = 1') + '[let]\nV = "W + S - A"')
    assert len(model.warnings) == 1 and "after the step" in model.warnings[0]
