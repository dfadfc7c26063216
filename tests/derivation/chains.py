"""Small models written on one line, and one step of them simulated."""

import numpy as np

import lrverify as lv
from lrverify.estimation.backends.run import run
from lrverify.estimation.program import Program
from lrverify.symbolic.draws import Let
from lrverify.symbolic.functions import symbol

theta = symbol("theta")


def chain(noise, next, domain=None, start=0, objective=None, parameter=0.6):
    """`noise` reads "Z = law; Y = law". `next` is that of the state X, or a dict for several states."""
    laws = dict(map(str.strip, entry.split(" = ")) for entry in noise.split(";"))
    steps = next if isinstance(next, dict) else {"X": next}
    states = {name: lv.State(start=start, next=step, domain=domain) for name, step in steps.items()}
    objective = objective or lv.Steps(3, terminal="X")
    return lv.Model(parameters={"theta": parameter}, noise=laws, state=states, objective=objective)


def step_means(recursion, state, outputs, samples=40_000, at=0.6):
    """The means and standard errors of expressions in the state and one step's draws."""
    setup = []
    for z, law in recursion.noise.items():
        sampler = law.sampler(z)
        setup += [*sampler.block, Let(z, sampler.value)]
    constants = {theta: at, **dict(zip(recursion.states, state))}
    program = Program(constants, tuple(setup), {}, (), {}, tuple(outputs), steps=1)
    result = run(program, samples, np.random.SeedSequence(3), backend="numpy")
    return result.mean, np.sqrt(np.diag(result.covariance) / samples)
