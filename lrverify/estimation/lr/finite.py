"""Likelihood-ratio estimators over a fixed number of steps, or until a stopping time."""

from dataclasses import replace

from lrverify.estimation.estimator import Estimator, of_means
from lrverify.estimation.lr.scores import Scored

_ENOUGH_STOPPED_PATHS = 5000  # a few long paths carry much of the estimate


def over_a_path(scored: Scored, variant: str) -> Estimator:
    recursion = scored.chain.recursion
    form = scored.plain if variant == "plain" else scored.triangular
    running = form("total", recursion.running, scored.slopes("running"))
    terminal = scored.at_the_end(recursion.terminal, scored.slopes("terminal"))
    program = scored.chain.extended({**scored.registers(), **running.registers}).program
    gradient = {p: running.gradient[p] + terminal.gradient[p] for p in scored.scores}
    estimator = of_means(program, running.value + terminal.value, gradient)
    return replace(estimator, enough=_ENOUGH_STOPPED_PATHS) if recursion.horizon == "stopped" else estimator
