import pytest
import sympy as sp

import lrverify as lv
from lrverify.symbolic.functions import Indicator, Root, symbol
from tests.cases import case
from tests.model.samples import one_draw, parsed, queue_with, refusal

X, Y, t, y = map(symbol, "XYty")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.1*X + 1e-20 + 1", X / 10 + 1 + sp.Rational(1, 10**20)),
        ("1_000 + .5 + 5. + 007", sp.Rational(2025, 2)),
        ("2*X^2 + 1", 2 * X**2 + 1),
        ("-X^2", -(X**2)),
        ("2^3^2", 512),
        ("X/2/Y*t", X * t / (2 * Y)),
        ("X - Y - t + 1", X - Y - t + 1),
        ("Indicator(Y == 1)", Indicator(sp.Eq(Y, 1))),
        ("Indicator(Y != 1)", Indicator(sp.Ne(Y, 1))),
        ("Indicator(0 < X <= t)", Indicator(sp.And(X > 0, sp.Le(X, t)))),
        ("Indicator(not X > 0 or Y > 1 and t > 2)", Indicator((X <= 0) | ((Y > 1) & (t > 2)))),
        ("Indicator(X > 0 & Y > 1 | NOT t > 2)", Indicator((X > 0) & (Y > 1) | (t <= 2))),
        ("Indicator(And(X > 0, Or(Eq(Y, 1), Not(t > 1))))", Indicator((X > 0) & (sp.Eq(Y, 1) | (t <= 1)))),
        ("Piecewise((1, X < 0), (2, X >= 0))", sp.Piecewise((1, X < 0), (2, True))),
        ("max(X, 0) + ABS(Y) + ln(t) + Min(X, INF) + PI", sp.Max(X, 0) + abs(Y) + sp.log(t) + X + sp.pi),
        ("2 × X − Y ÷ 4 + X² + t⁻¹", 2 * X - Y / 4 + X**2 + 1 / t),
        ("Indicator(X\u00a0≤\u202f1 ∧ Y ≠ 0 and X > −∞)", Indicator((X <= 1) & sp.Ne(Y, 0))),
        ("Max(0,5*X)", sp.Max(0, 5 * X)),
        ("Max(X,0,5)", sp.Max(X, 5)),
        ("(-1)**Y", (-1) ** Y),
        ("exp(-1e12*(t - 0.4)**2)", sp.exp(-(10**12) * (t - sp.Rational(2, 5)) ** 2)),
    ],
)
def test_meaning(text, expected):
    assert parsed(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2X", "Did you mean `2*X`?"),
        ("2(X + 1)", "lacks an operator"),
        ("t(X + 1)", "Did you mean `t*(...)`?"),
        ("tX", "Did you mean `t*X`?"),
        ("0,5*X", "0.5"),
        ("exp(0,5)", "0.5"),
        ("Max(X - 0,5, 0)", "ambiguous"),
        ("1 000*X", "not a number"),
        ("Mx(X, 0)", "Did you mean `Max`?"),
        ("cosh(X)", "(exp(x) + exp(-x))/2"),
        ("e**X", "exp(1)"),
        ("log(X, 2)", "Write log(x)"),
        ("(X + 1", "never closed"),
        ("X +", "lacks its operand"),
        ("Indicator(Y = 1)", "Write =="),
        ("Indicator(Y)", "a condition belongs here"),
        ("(X > 0)*Y", "Write Indicator"),
        ("X if X > 0 else 0", "Piecewise"),
        ("Piecewise((X, X > 0))", "(value, True)"),
        ("X + Normal(mean=0, sd=1)", "[noise]"),
        ("X/0", "divides by zero"),
        ("0*(1/(t - t))", "divides by zero"),
        ("0**-1", "divides by zero"),
        ("sqrt(-1)**2", "not a real number"),
        ("(-8)**(1/3)", "not a real number"),
        ("sqrt(-X**2)", "not a real number"),
        ("log(-2)", "not a real number"),
        ("sin(oo)", "no value"),
        ("X + oo", "infinite"),
        ("Root(X - 1, y)", "does not mention its unknown"),
        ("X // 2", "cannot read"),
        ("X[0]", "has an index"),
    ],
)
def test_refusal_names_the_key_the_line_and_the_cause(text, cause):
    error = refusal(one_draw(text))
    assert (error.key, error.line) == ("objective.mean", 8)
    assert cause in error.message


@pytest.mark.parametrize(
    "code",
    [
        'open("{path}", "w")',
        '__import__("pathlib").Path("{path}").touch()',
        "X.__class__",
        "(lambda: 1)()",
        "[X for X in (1, 2)]",
        "exp(*[X])",
        "exp(**X)",
        "eval(X)",
    ],
)
def test_code_is_refused_and_not_run(code, tmp_path):
    assert refusal(one_draw(code.format(path=tmp_path / "ran"))).key == "objective.mean"
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "name", ["lambda", "E", "I", "gamma", "θ", "pi", "inf", "exp", "max", "if", "None", "_0", "x₁"]
)
def test_a_declared_name_is_the_users_own(name):
    assert parsed(f"exp({name}) + max(X, {name})", f"[constants]\n{name} = 7") == sp.exp(7) + sp.Max(X, 7)


def test_names_that_look_alike_are_one_name():
    assert parsed("μ*X", "[constants]\nµ = 3") == 3 * X
    assert "also declared" in refusal(one_draw("X", "[constants]\nµ = 3\nμ = 4")).message


def test_a_branch_that_a_constant_switches_off_may_be_undefined():
    assert parsed("Piecewise((X/c, c != 0), (X, True))", "[constants]\nc = 0") == X
    assert "divides by zero" in refusal(one_draw("X/c", "[constants]\nc = 0")).message


def test_abs_of_a_doubtfully_real_value_stays_in_the_language():
    value = parsed("Abs(exp(1/X))")
    assert not value.has(sp.re, sp.im) and value.subs(X, 2) == sp.exp(sp.S.Half)


def test_a_piecewise_inside_a_condition_stays_in_the_language():
    value = parsed("Indicator(Piecewise((X, Y > 1), (t, True)) > 0)")
    assert not value.has(sp.ITE)
    assert [value.subs({X: -1, t: 1, Y: draw}) for draw in (0, 2)] == [1, 0]


@pytest.mark.parametrize(
    ("text", "presumed"),
    [
        ("sqrt(X)**2", [X >= 0]),
        ("exp(log(X))", [X > 0]),
        ("Y/Y", [sp.Ne(Y, 0)]),
        ("r*r", [X >= 0]),
        ("Piecewise((r**2, Y > 1), (0, True))", [(Y <= 1) | (X >= 0)]),
        ("Piecewise((r**2, X >= 0), (0, True))", []),
        ("r + log(Y) + 1/sqrt(t) + X/(2*Y)", []),
    ],
)
def test_a_cancelled_root_logarithm_or_quotient_is_left_for_the_prover(text, presumed):
    recursion = lv.loads(one_draw(text, '[let]\nr = "sqrt(X)"')).recursion
    assert recursion.presumed == tuple(("objective.mean", condition) for condition in presumed)


def test_a_relation_that_sympy_cannot_put_in_canonical_form():
    value = parsed("Indicator(Y - t*X < Max(Y**2, Abs(X)))")
    assert [value.subs({X: -1, t: slope, Y: 1}) for slope in (-1, 1)] == [1, 0]


def test_a_named_expression_may_be_a_condition():
    assert parsed("Indicator(big and Y > 0)", '[let]\nbig = "X > t"') == Indicator(sp.Gt(X, t) & (Y > 0))


def test_a_root_lies_in_the_domain_of_its_state():
    (root,) = case("storage").recursion.next.values()
    assert (root.low, root.high) == (0, sp.oo)


TWO_STATES = '[let]\nR = "Root(y**3 - S, y)"\n[state.V]\nstart = 0\ndomain = "[-1, 1]"\nnext = "{}"\n[objective]'


def test_a_named_root_lies_in_the_domain_of_the_state_that_uses_it():
    model = lv.loads(queue_with("[objective]", TWO_STATES.format("R")))
    assert model.recursion.next[symbol("V")] == Root(y**3 - symbol("S"), y, -1, 1)
    assert "several states" in refusal(queue_with("[objective]", TWO_STATES.format("V"))).message


def test_a_bound_variable_captures_nothing():
    root = parsed("Root(X**3 - d, X)", '[let]\nd = "X + 1"')
    assert root.unknown != X and root.equation == root.unknown**3 - X - 1
    outer = parsed("Root(y - inner, y)", '[let]\ninner = "Root(y**3 - X, y)"')
    assert outer.equation.xreplace({outer.unknown: 0}) == -Root(y**3 - X, y)


def test_the_variable_of_a_density_may_be_a_declared_name():
    law = lv.loads(one_draw("Z", 'Z = "Density(t*X**(t - 1), X, 0, 1)"')).recursion.noise[symbol("Z")]
    assert law.free_symbols == {t} and law.density(y) == t * y ** (t - 1)
