"""How long a chain takes to forget its start, judged from a pilot run. This guides a run and proves nothing.

The pilot has a random stream of its own, so the length of a path does not depend on the user's seed.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from math import ceil, lcm

import numpy as np
import sympy as sp

from lrverify.estimation.backends.kernel import Array
from lrverify.estimation.backends.planning import plan
from lrverify.estimation.backends.run import run
from lrverify.estimation.chain import Chain, summing
from lrverify.estimation.program import Program
from lrverify.symbolic.draws import Let
from lrverify.symbolic.functions import Indicator, symbol

_PATHS, _FIRST_QUARTER, _LAST_ROUND_SECONDS = 512, 24, 0.4
_GROWTH = 4
_TIMES_IN_A_QUARTER = 4  # a shorter window would understate the autocorrelation time
_TIMES_TO_FORGET = 15  # shrinks what is left of the start to exp(-15) of a standard deviation
_CLOCK, _QUARTER = symbol("#pilot clock"), symbol("#quarter")


@dataclass(frozen=True)
class Relaxation:
    """After `warmup` steps the start no longer shows, unless the pilot never `settled`.

    `time` is the longest integrated autocorrelation time seen. `value` is a rough estimate of the objective, and
    `variance` one of its time-average variance constant.
    """

    warmup: int
    time: float
    settled: bool
    value: float
    variance: float


@lru_cache(maxsize=32)
def relaxation(chain: Chain, observables: tuple[sp.Expr, ...] = (), period: int | None = None) -> Relaxation:
    """Lengthens the pilot until the objective, the `observables` and every register behind them look stationary."""
    watched = [chain.recursion.running, chain.recursion.per, *observables]
    registers = _behind(chain.program, watched)
    # The size of a move shows slow mixing where a register alternates in sign, and its average does not.
    watched += [*registers, *(sp.Abs(chain.program.update[name] - name, evaluate=False) for name in registers)]
    program, quarter = _pilot(chain, watched), lcm(_FIRST_QUARTER, period or 1)
    while True:
        sized = replace(program, steps=4 * quarter, constants={**program.constants, _QUARTER: quarter})
        found = run(sized, _PATHS, np.random.SeedSequence(0), "numpy")
        means, variances = (values.reshape(len(watched), -1).T for values in (found.mean, found.covariance.diagonal()))
        time, steady = _judged(means, variances, quarter)
        patience = _LAST_ROUND_SECONDS * (1 if steady else _GROWTH)  # a far start is worth one more round
        last_round = plan(sized, _PATHS, backend="numpy").seconds > patience
        settled = not registers or (steady and time * _TIMES_IN_A_QUARTER <= quarter * (2 if last_round else 1))
        if settled or last_round:
            break
        quarter *= _GROWTH
    cost, per = means[0, :2]
    value, variance = (cost / per, 2 * quarter * variances[0, 0] / per**2) if per else (0.0, 0.0)
    if not registers:
        return Relaxation(0, 0.0, True, value, variance)
    drifting = quarter if steady else 4 * quarter
    return Relaxation(drifting + ceil(_TIMES_TO_FORGET * time), max(time, 1.0), settled, value, variance)


def _behind(program: Program, expressions: Iterable[sp.Basic]) -> list[sp.Symbol]:
    """The registers on which the expressions depend, over any number of steps."""
    sources = {s.name: (s.value,) if isinstance(s, Let) else s.arguments for s in program.step}
    sources |= {name: (update,) for name, update in program.update.items()}
    reached: set[sp.Symbol] = set()
    pending = list(expressions)
    while pending:
        for name in sp.sympify(pending.pop(), strict=True).free_symbols - reached:
            reached.add(name)
            pending += sources.get(name, ())
    return [name for name in program.update if name in reached]


def _pilot(chain: Chain, watched: list[sp.Expr]) -> Program:
    """Five outputs for each expression, in the order in which `_judged` reads them."""
    registers, step, outputs = dict(summing({_CLOCK: sp.S.One})), [], []
    in_first, in_second_half = Indicator(_CLOCK < _QUARTER), Indicator(_CLOCK >= 2 * _QUARTER)
    for index, expression in enumerate(watched):
        now, first, late, whole, square, last = (symbol(f"#watch{index}.{part}") for part in range(6))
        step.append(Let(now, expression))
        terms = {first: in_first * now, late: in_second_half * now, whole: now, square: in_second_half * now**2}
        registers |= {**summing(terms), last: (sp.S.Zero, now)}
        drift = whole - first - 3 * late / 2
        outputs += [late / (2 * _QUARTER), square / (2 * _QUARTER), last, drift / _QUARTER, first / _QUARTER]
    return chain.extended(registers, tuple(step), outputs=tuple(outputs), covariances=()).program


def _judged(means: Array, variances: Array, quarter: int) -> tuple[float, bool]:
    """The longest autocorrelation time, and whether the second quarter agrees with the second half."""
    (late, square, _, drift, first), (late_variance, _, last_variance, drift_variance, _) = means, variances
    over_time = square - late**2
    spread = np.maximum(last_variance, np.where(over_time > 1e-10 * square, over_time, 0))
    varies = spread > 1e-24 * square
    time = np.max(2 * quarter * late_variance[varies] / spread[varies], initial=0)
    noise = 4 * np.sqrt(drift_variance / _PATHS)
    part_of_a_period, died_away = 4 * np.sqrt(spread) / quarter, 1e-9 * (np.abs(first) + np.abs(late))
    return float(time), bool(np.all(np.abs(drift) <= noise + part_of_a_period + died_away))
