"""Seeded fuzzing of the model reader. LRVERIFY_FUZZ=100 runs a hundred times as many inputs."""

import os
import random
import re

import mpmath
import sympy as sp

import lrverify as lv
from lrverify.model.reader import open_model
from lrverify.symbolic.functions import symbol
from tests.cases import PATHS
from tests.model.samples import one_draw

SCALE = int(os.environ.get("LRVERIFY_FUZZ", "1"))
FRAGMENTS = [
    *"()[]{},.=\"'#\n\r\t\\*/^-+<>!&|~:;“”−∞θ²\0\ufeff\u00a0",
    *("**", "==", '"""', " and ", " not ", "True", "oo", "-oo", "pi", "nan", "0", "-1", "1e400", "1e-400", "9**9"),
    *("1/0", "log(0)", "sqrt(-1)", "Root(y, y)", "Root(", "Density(", "Piecewise(", "Max(", "Indicator(", "[]", "()"),
    *("Normal(mean=0, sd=1)", "lambda", "__import__('os')", "W", "S", "X", "theta", "2024-01-05", "0x1f", "{a=1}"),
    *("[let]\n", "[hints]\n", "[state.W]\n", "\nsteps = 3\n", "\nper = 1\n", "\nformat = 2\n", "\ndomain = [0, 1]\n"),
]


def mutated(text, chance):
    tokens = re.findall(r"\w+|.", re.sub("#.*\n", "", text), re.DOTALL)
    for _ in range(chance.choice((1, 1, 2, 4))):
        words = [place for place, token in enumerate(tokens) if token.isalnum()]
        at = chance.choice(words) if chance.random() < 0.5 else chance.randrange(len(tokens))
        new = chance.choice(FRAGMENTS) if chance.random() < 0.7 else chance.choice(tokens)
        tokens[at] = chance.choice(("", new, new, new + tokens[at], tokens[at] + new))
    return "".join(tokens)


def test_a_mutated_file_loads_and_saves_exactly_or_is_refused_in_one_line(tmp_path):
    chance, path = random.Random(1), tmp_path / "mutant.toml"
    texts = [source.read_text(encoding="utf-8") for source in PATHS.values()]
    loaded = refused = 0
    for _ in range(1500 * SCALE):
        data = mutated(chance.choice(texts), chance).encode(
            chance.choice(("utf-8",) * 8 + ("utf-16", "cp1252")), "ignore"
        )
        path.write_bytes(data[: chance.randrange(len(data))] if chance.random() < 0.05 else data)
        try:
            model = open_model(path).model
        except lv.ModelError as error:
            refused += 1
            assert error.source == str(path) and "\n" not in error.message and len(error.message) < 600
        else:
            loaded += 1
            assert lv.loads(model.to_toml()) == model
    assert min(loaded, refused) > 50 * SCALE


def formula(chance, depth):
    if depth == 0 or chance.random() < 0.1:
        return chance.choice(("X", "X", "Y", "t", "0", "1", "2", "0.5", "3", "(-1)"))
    a, b = formula(chance, depth - 1), formula(chance, depth - 1)
    function = chance.choice(("exp", "log", "sqrt", "Abs", "Abs", "sign", "floor", "ceiling", "atan", "tanh", "sin"))
    shapes = [f"({a} {sign} {b})" for sign in "+-*/"] + [f"{function}({a})"] * 4
    shapes += [f"Max({a}, {b})", f"Min({a}, {b})", f"({a})**{chance.choice(('2', '3', '0.5', '-1', '1.5', 't'))}"]
    when = condition(chance, depth - 1)
    return chance.choice([*shapes, f"Indicator({when})", f"Piecewise(({a}, {when}), ({b}, True))"])


def condition(chance, depth):
    def relation():
        return f"{formula(chance, depth)} {chance.choice(('<', '<=', '>', '>=', '==', '!='))} {formula(chance, 0)}"

    one, other = relation(), relation()
    return chance.choice((one, one, one, f"not {one}", f"{one} and {other}", f"{one} or {other}"))


def directly(text, point, digits):
    """The value by plain arithmetic on the text that this module generated, or None where it is not real."""

    def real(function):
        def checked(value):
            result = function(mpmath.mpf(value))
            if not isinstance(result, mpmath.mpf) or not abs(result) < 1e9:
                raise ArithmeticError
            return result

        return checked

    names = {
        name: real(getattr(mpmath, name)) for name in ("exp", "log", "sqrt", "sign", "floor", "atan", "tanh", "sin")
    }
    names |= {"ceiling": real(mpmath.ceil), "Abs": real(abs), "Max": max, "Min": min, "Indicator": mpmath.mpf}
    names |= {"Piecewise": lambda first, second: first[0] if first[1] else second[0], "real": real(mpmath.mpf)}
    with mpmath.workdps(digits):
        names |= {name: mpmath.mpf(value.p) / value.q for name, value in point.items()}
        exactly = re.sub(r"\d[\d.]*", r"real(\g<0>)", text)
        try:
            return eval(f"real({exactly})", names)
        except (ArithmeticError, TypeError):
            return None


def test_random_formulas_keep_their_value():
    chance, compared = random.Random(2), 0
    for _ in range(120 * SCALE):
        text = formula(chance, 3)
        point = {"X": sp.Rational(chance.randint(-40, 40), 16), "Y": sp.Integer(chance.randint(0, 3)), "t": sp.S.One}
        expected, *others = (directly(text, point, digits) for digits in (30, 41, 57, 70))
        if expected is None or any(other is None or abs(other - expected) > 1e-20 for other in others):
            continue
        try:
            model = lv.loads(one_draw(text))
        except lv.ModelError as error:
            assert re.search("divides by zero|not a real number", error.message), text  # at some other point
            continue
        for copy in (model, model.replace(objective=model.objective)):
            try:
                value = copy.recursion.running.subs({symbol(name): number for name, number in point.items()})
            except TypeError:  # sympy also evaluates the side of an `or` that Python skipped
                break
            assert abs(value.evalf(30) - expected) < 1e-15 * (1 + abs(expected)), (text, point)
            compared += 1
    assert compared > 120 * SCALE
