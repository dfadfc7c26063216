"""Newton's method inside a bracket, traced into a graph so that every backend runs it."""

from collections.abc import Callable, Sequence

import numpy as np

from lrverify.estimation.backends.graph import Operand, Value

Equation = Callable[[Value], tuple[Value, Value]]  # a point -> the value and the slope there
Round = tuple[Value, Sequence[Operand]]

_EAGER_ROUNDS = 12  # after these, a Newton step must halve the last step, or bisection takes over
_MOST_ROUNDS = 2200  # enough to bisect across all of the floats


def find_root(equation: Equation, low: Value, high: Value) -> Value:
    """The point between `low` and `high` at which the equation changes sign, or NaN if there is none."""
    left, right, at_left, at_right = _bracket(equation, low, high)
    crosses = _opposite(at_left, at_right)
    nearer = abs(at_left) <= abs(at_right)
    # A root at an end of the domain may miss its sign change by rounding.
    at_end = (nearer.choose(abs(at_left), abs(at_right)) < 1e-13).choose(nearer.choose(left, right), np.nan)
    inside = crosses & ~at_left.equals(0.0) & ~at_right.equals(0.0)
    rising = at_left < 0.0

    def advance(active: Value, x: Value, *state: Value) -> Round:
        a, b, at_a, at_b, last_step, rounds = state
        height, slope = equation(x)
        past = (rising & (height > 0.0)) | (~rising & (height < 0.0))
        a, at_a = past.choose(a, x), past.choose(at_a, height)
        b, at_b = past.choose(x, b), past.choose(height, at_b)
        change = height / slope
        newton, step, eager = x - change, abs(change), rounds < _EAGER_ROUNDS
        converged = (step <= 1e-11 * abs(x)) & slope.finite()
        trusted = converged | ((a < newton) & (newton < b) & (eager | (step + step < last_step)))
        following = trusted.choose(newton, _split(a, b, at_a, at_b, eager))
        moving = active & inside & ~height.equals(0.0)
        again = moving & ~converged & (a < following) & (following < b) & (rounds < _MOST_ROUNDS)
        return again, (moving.choose(following, x), a, b, at_a, at_b, abs(following - x), rounds + 1.0)

    first = _split(left, right, at_left, at_right, inside)
    root = low.graph.repeat(advance, (first, left, right, at_left, at_right, np.inf, 0.0), usual_rounds=8)[0]
    return inside.choose(root, at_end)


def _opposite(one: Value, other: Value) -> Value:
    return ((one <= 0.0) & (other >= 0.0)) | ((one >= 0.0) & (other <= 0.0))


def _split(a: Value, b: Value, at_a: Value, at_b: Value, by_secant: Value) -> Value:
    secant = a + (b - a) * (at_a / (at_a - at_b))
    return (by_secant & (a < secant) & (secant < b)).choose(secant, 0.5 * a + 0.5 * b)


def _end(equation: Equation, end: Value, inwards: float) -> tuple[Value, Value]:
    """An end of the domain and the value there; a hair inside it, if the equation is undefined on it."""
    on, nudged = equation(end)[0], end + inwards * (abs(end) * 2.3e-16).maximum(1e-300)
    return on.finite().choose(end, nudged), on.finite().choose(on, equation(nudged)[0])


def _bracket(equation: Equation, low: Value, high: Value) -> list[Value]:
    """Two points and the values there. An infinite end is approached in growing strides until the signs differ."""
    ends = [_end(equation, low, 1.0), _end(equation, high, -1.0)]
    has_low, has_high = low.finite(), high.finite()
    anchor = has_low.choose(low, has_high.choose(high, 0.0))

    def advance(active: Value, reach: Value, growth: Value, *state: Value) -> Round:
        points, heights = [], []
        for side, (bounded, far) in enumerate([(has_low, anchor - reach), (has_high, anchor + reach)]):
            height = equation(far)[0]
            moves = active & height.equals(height)  # never onto a point at which the equation is undefined
            points.append(bounded.choose(ends[side][0], moves.choose(far, state[side])))
            heights.append(bounded.choose(ends[side][1], moves.choose(height, state[2 + side])))
        again = ~(has_low & has_high) & ~_opposite(*heights) & (reach * growth < 1e300)
        return again, (reach * growth, growth * 2.0, *points, *heights)

    initial = (abs(anchor).maximum(4.0), 4.0, anchor, anchor, np.nan, np.nan)
    return low.graph.repeat(advance, initial, usual_rounds=2)[2:]
