"""Small models for the reader's tests."""

import pytest

from lrverify.errors import ModelError
from lrverify.model.reader import loads

QUEUE = """\
[parameters]
theta = { value = 0.5, range = [0.1, 0.9] }

[noise]
S = "Exponential(mean=theta)"
A = "Exponential(rate=1)"

[state.W]
start = 0
domain = "[0, oo)"
next = "Max(W + S - A, 0)"

[objective]
steady = "W"
"""


def queue_with(old, new):
    assert old in QUEUE
    return QUEUE.replace(old, new, 1)


def one_draw(mean, more=""):
    noise = '[noise]\nX = "Normal(mean=t, sd=1)"\nY = "Poisson(rate=2)"'
    return f"[parameters]\nt = 1\n{noise}\n{more}\n[objective]\nmean = '{mean}'\n"


def parsed(mean, more=""):
    return loads(one_draw(mean, more)).recursion.running


def refusal(text):
    with pytest.raises(ModelError) as caught:
        loads(text)
    return caught.value
