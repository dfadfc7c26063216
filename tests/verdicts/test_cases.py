"""Every model with known answers gets them, and its certificate verifies."""

import json

import pytest

import lrverify as lv
from tests.cases import ANSWERS, case

VERDICTS = {"unbiased": "valid", "biased": "rejected"}


@pytest.mark.parametrize("name", ANSWERS)
def test_the_answers_are_proved_and_recheck(name, monkeypatch):
    monkeypatch.setenv("LRVERIFY_TRACEBACK", "1")
    result, answer = lv.check(case(name), budget=600), ANSWERS[name]
    assert {id: result.conditions[id].status for id in answer["conditions"]} == answer["conditions"]
    for method, truth in answer["methods"].items():
        verdict = result.methods[method]
        assert (verdict.verdict, verdict.variance) == (VERDICTS[truth["mean"]], truth.get("variance", verdict.variance))
    assert all(condition.witness for condition in result.conditions.values() if condition.status != "unknown")
    checked = lv.recheck(json.loads(json.dumps(result.certificate())))
    assert checked.verified, checked.reason
    assert {m: v["verdict"] for m, v in checked.methods.items()} == {m: v.verdict for m, v in result.methods.items()}
