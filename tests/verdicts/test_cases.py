"""Every model with known answers gets them, and its certificate verifies."""

import json

import pytest

import lrverify as lv
from tests.cases import ANSWERS, checked

VERDICTS = {"unbiased": "valid", "biased": "rejected"}


@pytest.mark.parametrize("name", ANSWERS)
def test_the_answers_are_proved_and_recheck(name):
    result, answer = checked(name), ANSWERS[name]
    assert {id: result.conditions[id].status for id in answer["conditions"]} == answer["conditions"]
    for method, truth in answer["methods"].items():
        verdict = result.methods[method]
        assert (verdict.verdict, verdict.variance) == (VERDICTS[truth["mean"]], truth.get("variance", verdict.variance))
    assert all(condition.witness for condition in result.conditions.values() if condition.status != "unknown")
    again = lv.recheck(json.loads(json.dumps(result.certificate())))
    assert again.verified, again.reason
    assert {m: v["verdict"] for m, v in again.methods.items()} == {m: v.verdict for m, v in result.methods.items()}
