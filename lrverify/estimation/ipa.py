"""Infinitesimal perturbation analysis: the derivative of a path, summed or averaged over time.

See Glasserman and Glynn, section 3. With `per`, the quotient rule gives the continuous-time form of their 3.4.
"""

from collections.abc import Sequence
from functools import lru_cache

import sympy as sp

from lrverify.derivation.pathwise import NoPathwiseDerivative, Pathwise
from lrverify.estimation.averages import HORIZON, WARM, WARMUP, TimeAverage, less_offset, period_of
from lrverify.estimation.chain import Chain, chain_of, summing
from lrverify.estimation.estimator import Estimator, Method, Task, labelled, of_means
from lrverify.estimation.relaxation import relaxation
from lrverify.estimation.tangents import guarded_pathwise
from lrverify.model.recursion import Recursion
from lrverify.symbolic.functions import symbol

_WARMUPS_IN_A_PATH = 5
_PATHS_WANTED, _LONG_PATH = 4096, 16_000  # NumPy wants thousands of paths side by side


class Ipa(Method):
    def variants(self, recursion: Recursion) -> tuple[str | None, ...]:
        return (None,)

    def obstacle(self, task: Task, variant: str | None) -> str | None:
        try:
            _differentiated(task.recursion, task.parameters)
        except NoPathwiseDerivative as missing:
            return str(missing)
        return None

    def build(self, task: Task, variant: str | None) -> Sequence[Estimator]:
        chain, derivatives = _differentiated(task.recursion, task.parameters)
        if task.recursion.horizon == "steady":
            return [_time_average(task, chain, derivatives)]
        total, sums = symbol("#total"), labelled("total", task.parameters)
        terms = {total: task.recursion.running, **{sums[each.parameter]: each.running for each in derivatives}}
        gradient = {each.parameter: sums[each.parameter] + each.terminal for each in derivatives}
        return [of_means(chain.extended(summing(terms)).program, total + task.recursion.terminal, gradient)]


@lru_cache(maxsize=32)
def _differentiated(recursion: Recursion, parameters: tuple[sp.Symbol, ...]) -> tuple[Chain, list[Pathwise]]:
    derivatives = [guarded_pathwise(recursion, parameter) for parameter in parameters]
    return chain_of(recursion).with_tangents(derivatives), derivatives


def _time_average(task: Task, chain: Chain, derivatives: list[Pathwise]) -> Estimator:
    slopes = tuple(slope for each in derivatives for slope in (each.running, each.per) if not slope.is_number)
    average = TimeAverage(chain, task, relaxation(chain, slopes, period_of(task)))
    excess, time = labelled("excess", task.parameters), labelled("time", task.parameters)
    terms, gradient = {}, {}
    for each in derivatives:
        name = each.parameter
        terms[excess[name]] = WARM * less_offset(each.running, each.per)
        gradient[name] = excess[name] / average.time
        if each.per != 0:
            terms[time[name]] = WARM * each.per
            gradient[name] -= average.excess * time[name] / average.time**2
    estimator = average.estimator(summing(terms), {name: name / (HORIZON - WARMUP) for name in terms}, gradient)

    horizon = task.horizon or max(1, _WARMUPS_IN_A_PATH * average.pilot.warmup)
    if task.horizon is None and task.samples is None and average.pilot.warmup:
        spare = min(average.affordable_steps(estimator) / _PATHS_WANTED, _LONG_PATH)
        horizon = max(horizon, int(float(f"{spare:.2g}")))
    # A long path can afford a warm-up beyond the pilot's advice, which guards against slow tails.
    generous = horizon // 10 if average.pilot.warmup else 0
    return average.sized(estimator, horizon, max(average.warmup_within(horizon), generous))


IPA = Ipa()
