import threading
import time

import pytest

import lrverify as lv
from lrverify.conditions import registry
from lrverify.conditions.table import Assumption, Theorem
from lrverify.prove.finding import holds
from lrverify.symbolic.prose import say
from tests.cases import case


@pytest.fixture
def lr_by_rule(monkeypatch):
    """Makes one rule the first hypothesis on which `lr` is tried."""

    def install(rule):
        row = Assumption("Own", say("A claim."), rule, ("fixed",), ("lr",), listed=False)
        theorem = Theorem("Own", ("lrverify", "Own"), say("A theorem."), "valid", ("lr",), ("fixed",), ("Own",))
        rows = registry.assumptions((1, 2)) | {"Own": row}
        theorems = {"Own": theorem} | {id: t for id, t in registry.theorems().items() if t.methods == ("ipa",)}
        monkeypatch.setattr(registry, "assumptions", lambda moments: rows)
        monkeypatch.setattr(registry, "theorems", lambda: theorems)

    return install


def test_a_rule_that_never_ends_is_stopped_even_off_the_main_thread(lr_by_rule):
    stopped, results = threading.Event(), []

    def endless(setting):
        try:
            while True:
                time.sleep(0.001)
        finally:
            stopped.set()

    lr_by_rule(endless)
    caller = threading.Thread(target=lambda: results.append(lv.check(case("exponential_moment"), "lr", budget=1)))
    caller.start()
    caller.join()
    assert stopped.wait(60)
    assert results[0].methods["lr"].verdict == "unknown"
    assert "budget" in results[0].methods["lr"].reason
    assert "budget" in results[0].warnings[0]
    assert lv.recheck(results[0].certificate()).verified


def test_a_faulty_rule_gives_unknown(lr_by_rule, monkeypatch):
    monkeypatch.delenv("LRVERIFY_TRACEBACK", raising=False)
    lr_by_rule(lambda setting: 1 / 0)
    verdict = lv.check(case("exponential_moment"), "lr").methods["lr"]
    assert verdict.verdict == "unknown"
    assert "internal error" in verdict.reason


def test_a_definite_finding_needs_a_witness():
    with pytest.raises(ValueError, match="witness"):
        holds(say("Trust me."))


def test_a_rejection_names_a_valid_method_that_was_not_asked_about():
    result = lv.check(case("inventory"), "ipa")
    assert list(result.methods) == ["ipa"]
    assert result.methods["ipa"].reason.endswith("Use mvd, which is valid.")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "lrr"}, "Did you mean `lr`"),
        ({"method": []}, "at least one"),
        ({"budget": 0}, "positive"),
        ({"moments": [0.5]}, "whole"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(lv.LrverifyError, match=words):
        lv.check(case("mm1"), **options)
