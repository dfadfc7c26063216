import pytest

import lrverify as lv
from lrverify.model import limits
from lrverify.symbolic.functions import symbol
from tests.model.samples import QUEUE, one_draw, parsed, queue_with, refusal


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("9**9**9", "digits"),
        ("(2*X)**1e12", "digits"),
        ("2**(X + 1e12)", "digits"),
        ("sqrt(2)**1e12", "digits"),
        ("12**0.623456789", "digits"),
        ("1e999999999", "digits"),
        ("1e-999999999", "digits"),
        ("1e1999*1e1999", "digits"),
        ("exp(1e12*log(2))", "digits"),
        ("exp(1)**(1e12*log(2))", "digits"),
        ("floor(exp(exp(exp(10))))", "digits"),
        ("floor(pi**pi**pi**pi**pi)", "digits"),
        ("X**1e9", "exponent"),
        pytest.param("1" * 5000, "digits", id="long number"),
        pytest.param("(" * 1000 + "X" + ")" * 1000, "nest", id="brackets"),
        pytest.param("-" * 100 + "X", "nest", id="signs"),
        pytest.param("-" * 9000 + "X", "chains", id="many signs"),
        pytest.param("X+" * 6000 + "X", "characters", id="long sum"),
        pytest.param(f"Max({', '.join(f'X*{i}' for i in range(101))})", "arguments", id="wide maximum"),
    ],
)
def test_an_expression_past_a_limit(text, cause):
    assert cause in refusal(one_draw(text)).message


def test_large_expressions_within_the_limits():
    assert len(parsed("+".join(f"X**{i}" for i in range(1, 501))).args) == 500
    assert parsed("1.005**360").is_Rational and parsed("1e-400") > 0 and parsed("0.5**0.333333").is_number
    assert parsed("sin(" * 50 + "X" + ")" * 50).count_ops() == 50


@pytest.mark.parametrize(
    ("first", "step", "cause"),
    [("X", "sin({0}) + cos({0})", "operations"), ("9", "{0}*{0}", "digits"), ("X", "sin({0})", "nest")],
)
def test_named_expressions_count_as_written_out(first, step, cause):
    lets = "\n".join(f'a{i} = "{step.format(f"a{i - 1}")}"' for i in range(1, 80))
    assert cause in refusal(one_draw("a79", f'[let]\na0 = "{first}"\n{lets}')).message


def test_dimensions():
    def with_states(count):
        return QUEUE + "".join(f'[state.V{i}]\nstart = 0\nnext = "W"\n' for i in range(count - 1))

    most = limits.ENTRIES["state"]
    assert len(lv.loads(with_states(most)).state) == most
    assert f"at most {most}" in refusal(with_states(most + 1)).message


def test_steps():
    def with_steps(count):
        return queue_with('steady = "W"', f"steps = {count}\nrunning = 1")

    assert lv.loads(with_steps(limits.STEPS)).recursion.steps == limits.STEPS
    assert refusal(with_steps(limits.STEPS + 1)).key == "objective.steps"


def test_file_size(tmp_path):
    (path := tmp_path / "large.toml").write_bytes(QUEUE.encode().ljust(limits.FILE_BYTES, b"#"))
    assert lv.load(path) == lv.loads(QUEUE)
    path.write_bytes(path.read_bytes() + b"#")
    with pytest.raises(lv.ModelError, match="over 1,000,000 bytes"):
        lv.load(path)


@pytest.mark.parametrize("text", ["a = " + "[" * 5000, "a = " + "{a = " * 5000, "a." * 5000 + "a = 1"], ids=range(3))
def test_nested_tables(text):
    assert "nest" in refusal(text).message


def test_many_values():
    assert "keys and values" in refusal("a = [" + "1," * limits.VALUES + "]").message


def test_a_count_of_many_indicators_can_be_compared():
    tests = ["X > 1", "X >= 2", "X < 0", "X <= 1", "Y == 2", "Y != 1", "X > 0 and Y > 1", "X > 2 or not Y > 0"]
    tests += [f"X + Y > {i}" for i in range(6)] + ["not (X > 0 and Y > 2)"]
    count = parsed(" + ".join(f"Indicator({test})" for test in tests))
    at_least = parsed(f"Indicator({' + '.join(f'Indicator({test})' for test in tests)} >= 9)")
    points = [{symbol("X"): x, symbol("Y"): y} for x in range(-1, 4) for y in range(4)]
    expected = [int(bool(count.subs(point) >= 9)) for point in points]
    assert [at_least.subs(point) for point in points] == expected and set(expected) == {0, 1}


def test_too_many_branches_in_a_comparison():
    pieces = " + ".join(f"Piecewise((X, Y > {i}), (t, True))" for i in range(9))
    assert "combinations" in refusal(one_draw(f"Indicator({pieces} > 0)")).message


def test_an_operation_that_sympy_would_not_finish_is_stopped(monkeypatch):
    monkeypatch.setattr(limits, "SECONDS", 0.3)
    error = refusal(one_draw("Abs(exp((sqrt(X) + Y + t)**5000))"))
    assert (error.key, error.line) == ("objective.mean", 8) and "seconds" in error.message
