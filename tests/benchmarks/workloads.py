"""The queues that are timed, as lrverify's own estimators simulate them, and how to time them."""

import statistics
import time
from functools import partial
from typing import NamedTuple

from numpy.random import SeedSequence

import lrverify as lv
from lrverify.estimation.backends.run import run
from lrverify.estimation.methods import estimators_for
from tests.estimation.assumed import assumed, atom


class Row(NamedTuple):
    name: str
    measured: str
    target: str = ""
    met: bool | None = None


def queue(objective, load, parameters=1):
    """The M/M/1 queue. With several parameters, a service is a sum of that many exponential stages."""
    stages = range(parameters)
    return lv.Model(
        parameters={f"theta{i}": load / parameters for i in stages},
        noise={**{f"S{i}": f"Exponential(mean=theta{i})" for i in stages}, "A": "Exponential(rate=1)"},
        state={"W": lv.State(start=0, next=f"Max(W + {' + '.join(f'S{i}' for i in stages)} - A, 0)", domain="[0, oo)")},
        objective=objective,
    )


def programs(checked, method, variant=None):
    return [estimator.program for estimator in estimators_for(checked, method, variant)[1]]


def workload_f(steps=100, parameters=1):
    return programs(assumed(queue(lv.Steps(steps, running="W"), 0.5, parameters), "lr"), "lr", "plain")[0]


def workload_r():
    return programs(assumed(queue(lv.Steady("W"), 0.8), "lr", witness=atom(W=0)), "lr", "triangular")[0]


def ours(program, backend, samples):
    """A job: given a seed, it simulates and returns its number of transitions."""
    return partial(_transitions, program, backend, samples)


def _transitions(program, backend, samples, seed):
    return run(program, samples, SeedSequence(seed), backend).transitions


def nanoseconds(jobs, repeats=5):
    """Each job's median CPU time a transition. The jobs take turns, after a round that compiles and warms up."""
    times = {name: [] for name in jobs}
    for seed in range(repeats + 1):
        for name, job in jobs.items():
            began = time.process_time_ns()
            transitions = job(seed)
            times[name].append((time.process_time_ns() - began) / transitions)
    return {name: statistics.median(measured[1:]) for name, measured in times.items()}
