"""The rules for `mvd`: what they prove, and that each stops at its boundary."""

import pytest

import lrverify as lv
from lrverify.conditions.inference import conclude, finding
from tests.mvd.gallery import EXPONENTIAL, GALLERY, HALF_LINE, NORMAL, UNIT, build, example, queue
from tests.proofs import model_of, setting_of

UP_TO_T, COIN = "Uniform(low=0, high=t)", "Bernoulli(p=0.5)"


def theorem(model, conclusion="valid"):
    found = conclude(setting_of(model), "mvd", conclusion)
    return found and found.theorem.id


@pytest.mark.parametrize(
    ("name", "expected", "kind"),
    [
        ("exponential_moment", "HV.Theorem1", "polynomially bounded"),
        ("uniform_support", "HV.Theorem1", "bounded"),
        ("queue_length", "HV.Theorem1", "bounded"),
        ("mixed_service", "HV.Theorem1", "polynomially bounded"),
        ("unbounded_factor", "HV.Corollary2", "polynomially bounded"),
        ("inventory", "HV.Corollary2", "polynomially bounded"),
        ("both_terms", "HV.Corollary1", "bounded"),
        ("exponential_growth", "HV.Theorem1", "integrable"),
    ],
)
def test_the_papers_theorem_is_cited_with_its_class(name, expected, kind):
    setting = setting_of(name)
    assert conclude(setting, "mvd", "valid").theorem.id == expected
    for label in ("A0", "A1", "A2", "A3"):
        witness = finding(setting, f"HV.{label}").witness
        assert (witness["kind"], witness["continuous"]) == (kind, name in ("uniform_support", "inventory"))


def test_a_state_that_moves_smoothly_is_beyond_the_paper():
    setting = setting_of(example("a moving start")[0])
    assert finding(setting, "HV.A3").status == "unknown"
    assert conclude(setting, "mvd", "valid").theorem.id == "MVD.Fixed"


@pytest.mark.parametrize("name", ["busy_cycle", "ruin", "mm1", "periodic_queue", "inventory_steady", "storage_linear"])
def test_unbounded_horizons(name):
    assert theorem(name) == {"stopped": "MVD.Stopped", "steady": "MVD.Steady"}[model_of(name).recursion.horizon]


@pytest.mark.parametrize("name", GALLERY)
def test_every_estimated_model_is_proved(name):
    assert theorem(example(name)[0])


def stock(s, objective=None, demand=EXPONENTIAL):
    objective = objective or lv.Steps(3, running="Indicator(X - D < t)")
    return build(s, {"D": demand}, objective, X=(5, "Piecewise((X - D, X - D >= t), (5, True))"))


# A model as a function of the parameter, a value at which it is valid, and one at which it has no derivative.
CORNERS = {
    "an end on a jump": (lambda t: build(t, UP_TO_T, "Indicator(Z > 1)"), 1.001, 1),
    "an end on a step of floor": (lambda t: build(t, UP_TO_T, "floor(Z)"), 2.001, 2),
    "an end on a bounded pole": (lambda t: build(t, UP_TO_T, "atan(1/(Z - 1))"), 0.999, 1),
    "an end on a jump of a later law": (
        lambda t: build(t, {"Z": UP_TO_T, "B": "Bernoulli(p=0.2 + Indicator(Z > 1)/2)"}, "B"),
        1.001,
        1,
    ),
    "an end on a jump a step later": (
        lambda t: build(t, UP_TO_T, lv.Steps(2, running="Indicator(X > 1)"), X=(0, "Z")),
        1.001,
        1,
    ),
    "an end of the start on a jump": (
        lambda t: build(t, NORMAL, lv.Steps(2, running="Indicator(X > 1)"), X=(UP_TO_T, "X + Z")),
        1.001,
        1,
    ),
    "a threshold on an end": (lambda t: build(t, EXPONENTIAL, "Indicator(Z > t)"), 0.001, 0),
    "a threshold on an atom": (lambda t: build(t, "Poisson(rate=t)", "Indicator(Z > t)"), 2.001, 2),
    "an equality with an atom": (lambda t: build(t, "Poisson(rate=1)", "Indicator(Z == t)"), 1.001, 1),
    "an exponent of zero": (lambda t: build(t, EXPONENTIAL, "Indicator(Z**t > 1)"), 0.001, 0),
    "a base of one": (lambda t: build(t, NORMAL, "Indicator(t**Z > 1)"), 1.001, 1),
    "thresholds that meet": (lambda t: build(t, NORMAL, "Indicator(Z > t)*Indicator(Z < 2 - t)"), 0.999, 1),
    "roots that meet": (lambda t: build(t, NORMAL, "Indicator(Abs(Z) < t)"), 0.001, 0),
    "a double root": (lambda t: build(t, NORMAL, "Indicator(Z**2 + 2*Z < t)"), -0.999, -1),
    "a threshold on a kink": (lambda t: build(t, NORMAL, "Indicator(Z + Abs(Z)/2 < t)"), 0.001, 0),
    "a threshold at infinity": (lambda t: build(t, "Cauchy(0, 1)", "Indicator(t*Z > 1)"), 0.001, 0),
    "a level on the atom of a queue": (
        lambda t: queue("Exponential(mean=0.5)", lv.Steady("Indicator(W > t)"), t),
        0.001,
        0,
    ),
    "a demand that just reaches the threshold": (lambda t: stock(t, demand="Uniform(low=0, high=2)"), 3.001, 3),
    "a landing on a jump": (lambda t: stock(t, lv.Steps(3, running="Indicator(X > 2)")), 2.001, 2),
    "a start on a kink": (lambda t: build(t, NORMAL, lv.Steps(2, running="Abs(X - 1)"), X=("t", "X + Z")), 1.001, 1),
    "a kink in an argument": (lambda t: build(t, "Exponential(rate=1 + Abs(t - 1))", "Z"), 1.001, 1),
    "a value on a jump": (lambda t: build(t, "Categorical([t, 2], [0.5, 0.5])", "Indicator(Z > 1)"), 1.001, 1),
    "shifted steps": (lambda t: build(t, EXPONENTIAL, "floor(Z + t)"), 1.001, 1),
    "the edge of admissibility": (lambda t: build(t, "Bernoulli(p=t)", "Z"), 0.001, 0),
}


@pytest.mark.parametrize("name", CORNERS)
def test_regularity_stops_at_a_corner(name):
    family, smooth, corner = CORNERS[name]
    assert theorem(family(smooth))
    assert finding(setting_of(family(corner)), "MVD.regular").status == "unknown"
    assert theorem(family(corner)) is None


@pytest.mark.parametrize(
    "model",
    [
        lambda: build(0.3, NORMAL, "atan(1/(Z - t))"),
        lambda: build(lv.Parameter(1.5, range=(0.5, 2)), UP_TO_T, "Indicator(Z > 1)"),
        lambda: build(1, UP_TO_T, "log(t - Z)"),
        lambda: build(1, {"Z": UP_TO_T, "Y": "Exponential(rate=t - Z)"}, "Min(Y, 1)"),
        lambda: build(1, {"Z": UP_TO_T, "B": COIN}, lv.Steps(2, running="Indicator(X + B > 2)"), X=(0, "Z")),
        lambda: build(1, "Density(1/(2*sqrt(z - t)), z, low=t, high=t + 1)", "Z"),
    ],
)
def test_what_the_terms_cannot_account_for_is_refused(model):
    assert finding(setting_of(model()), "MVD.regular").status == "unknown"


def growing_weight(shape):
    noise = {"Y": "Bernoulli(p=1/2 - sin(t*X)/4)", "Z": f"Pareto(shape={shape}, scale=1)"}
    return build(0.8, noise, lv.Steps(3, running="Y"), X=(1, "Z"))


def steady_weight(power):
    noise = {"B": f"Bernoulli(p=1/2 + sin(t*exp({power}*X))/4)", "Z": EXPONENTIAL}
    return build(0.5, noise, lv.Steady("B"), X=(0, "Z"))


def walk(t):
    return build(t, "Bernoulli(p=t)", lv.Until("X <= 0", running=1), X=(1, "X + 2*Z - 1", "integers"))


def squared(t):
    return build(t, "Pareto(shape=t, scale=1)", lv.Steps(2, terminal="X"), X=(0, "X**2 + Z", HALF_LINE))


# The conclusion, a model as a function of a number, and values on each side of its threshold.
TAILS = {
    "mean": ("valid", lambda t: build(t, "Pareto(shape=t, scale=1)", "Z"), 1.001, 1),
    "mean of a square": ("valid", squared, 2.001, 2),
    "mean of c": ("valid", growing_weight, 1.001, 1),
    "mean of the explicit part": ("valid", lambda a: build(1, UNIT, f"sin(t/Z**{a})"), 0.999, 1),
    "mean in a start": (
        "valid",
        lambda t: build(t, NORMAL, lv.Steps(2, terminal="X"), X=("Pareto(shape=t, scale=1)", "X + Z")),
        1.001,
        1,
    ),
    "stationary mean of c": ("valid", steady_weight, 0.3, 1),
    "time to stop": ("valid", walk, 0.49, 0.5),
    "load": ("valid", lambda t: queue("Exponential(mean=t)", lv.Steady("W"), t), 0.98, 1),
    "variance": ("finite", lambda t: build(t, "Exponential(rate=t)", "exp(Z)"), 2.001, 2),
    "variance of c": ("finite", growing_weight, 2.001, 2),
    "variance of a cycle": ("finite", lambda a: queue("Exponential(mean=t)", lv.Steady(f"exp({a}*W)")), 0.45, 0.5),
}


@pytest.mark.parametrize("name", TAILS)
def test_moments_stop_at_their_threshold(name):
    conclusion, family, inside, outside = TAILS[name]
    assert theorem(family(inside), conclusion)
    assert theorem(family(outside), conclusion) is None


@pytest.mark.parametrize(
    "model",
    [
        lambda: build(2, EXPONENTIAL, lv.Steady("X"), X=(5, "Piecewise((5, X < t), (X, True)) - Z")),
        lambda: build({"s": 2, "S": 5}, EXPONENTIAL, lv.Steady("X"), X=("S", "Piecewise((S, X < s), (X, True)) - Z")),
        lambda: build(1, NORMAL, lv.Steps(3, terminal="Indicator(X > t)"), X=(0, "Max(X, Z)")),
        lambda: build(1, {"Y": EXPONENTIAL, "Z": EXPONENTIAL}, "Indicator(Min(Y, Z) > t)"),
        lambda: build(3, EXPONENTIAL, lv.Steady("X"), X=("t", "Piecewise((X - Z, X - Z >= 1), (t, True))")),
    ],
)
def test_thresholds_in_other_spellings(model):
    assert theorem(model())


def test_a_bound_that_never_repeats_is_followed_over_a_short_horizon():
    assert theorem(build(1, "Normal(mean=t, sd=1)", lv.Steps(13, terminal="exp(X)"), X=(0, "2*X + Z")))


def test_the_variance_claim_names_its_variants_and_the_proof_rechecks():
    result = lv.check(model_of("inventory"), "mvd")
    assert result.methods["mvd"].finite_variants == ("phantom", "random-phantom")
    assert lv.recheck(result.certificate()).verified
