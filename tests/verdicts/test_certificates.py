import json
import os
import random
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

import lrverify as lv
from lrverify.verdicts.certificate import sealed
from tests.cases import case
from tests.prove.chains import chain


@cache
def written(name, method="lr"):
    return json.dumps(lv.check(case(name), method).certificate())


def remodel(data, old, new):
    assert old in data["model"]
    data["model"] = data["model"].replace(old, new)


def condition(data, id):
    return next(entry for entry in data["conditions"] if entry["id"] == id)


def longest(data):
    return max(data["inequalities"], key=lambda entry: len(entry["moves"]))


def halve_the_numbers(value):
    if isinstance(value, dict):
        return (
            {"number": f"{value['number']}2"}
            if "number" in value
            else {k: halve_the_numbers(v) for k, v in value.items()}
        )
    return [halve_the_numbers(part) for part in value] if isinstance(value, list) else value


def forge_the_drift(data):
    for entry in data["witnesses"]:
        entry["value"] = halve_the_numbers(entry["value"]) if entry["finder"].startswith("drift") else entry["value"]


TAMPERINGS = {
    "another law": (lambda d: remodel(d, "rate=1", "rate=3"), "verdict of lr"),
    "a wider range": (lambda d: remodel(d, "0.9]", "1.5]"), "verdict of lr"),
    "a narrower range": (lambda d: remodel(d, "0.9]", "0.8]"), "verdict of lr"),
    "another objective": (lambda d: remodel(d, 'steady = "W"', 'steady = "exp(W)"'), "verdict of lr"),
    "code in the model": (lambda d: remodel(d, 'steady = "W"', "steady = \"__import__('os')\""), "model is refused"),
    "a changed verdict": (lambda d: d["methods"]["lr"].update(verdict="rejected"), "verdict of lr"),
    "a changed variance": (lambda d: d["methods"]["lr"].update(variance="infinite"), "variance of lr"),
    "another theorem": (lambda d: d["methods"]["lr"].update(theorem="GL.Theorem3"), "theorem of lr"),
    "a method added": (lambda d: d["methods"].update(ipa=d["methods"]["lr"]), "of ipa"),
    "a changed status": (lambda d: condition(d, "GL.A8").update(status="fails"), "GL.A8"),
    "a changed constant": (lambda d: condition(d, "GL.A8")["witness"].update(z="2"), "witness that it shows for GL.A8"),
    "a forged witness": (forge_the_drift, "verdict of lr"),
    "a dropped condition": (lambda d: d["conditions"].remove(condition(d, "GL.A5")), "GL.A5 is left out"),
    "an added condition": (lambda d: d["conditions"].append({"id": "X", "status": "holds", "witness": {}}), "not part"),
    "a dropped hypothesis": (lambda d: d["methods"]["lr"]["hypotheses"].pop(), "hypotheses of lr"),
    "no inequalities": (lambda d: d.update(inequalities=[]), "verdict of lr"),
    "a dropped box": (lambda d: longest(d)["moves"].pop(), "does not check"),
    "an easier inequality": (lambda d: longest(d).update(claim="2 > 1"), "but its evidence gives|not part"),
    "a skipped stage": (lambda d: d.update(unfinished=["lr"]), "verdict of lr"),
    "code in a witness": (lambda d: d["witnesses"][0].update(value={"exp": ["exit()"]}), "malformed"),
    "a later format": (lambda d: d.update(format=2), "upgrade"),
    "an unknown key": (lambda d: d.update(note="trust me"), "unknown entry"),
}


@pytest.mark.parametrize("name", TAMPERINGS)
def test_tampering_fails_with_its_reason(name):
    change, words = TAMPERINGS[name]
    data = json.loads(written("mm1"))
    change(data)
    checked = lv.recheck(sealed(data))  # as a forger would, with a fresh digest
    assert not checked.verified
    assert any(option in checked.reason for option in words.split("|")), checked.reason


def test_an_edit_that_leaves_the_proof_intact_is_noticed():
    data = json.loads(written("sojourn"))
    remodel(data, 'name = "', 'name = "Another ')
    assert "was changed" in lv.recheck(data).reason
    assert lv.recheck(sealed(data)).verified


def test_no_entry_can_be_dropped():
    data = json.loads(written("uniform_support"))
    assert lv.recheck(data).verified
    for part in ("inequalities", "witnesses", "conditions"):
        assert data[part]
        outcomes = [
            lv.recheck(data | {part: data[part][:i] + data[part][i + 1 :]}).verified for i in range(len(data[part]))
        ]
        assert not any(outcomes), (part, outcomes)


def test_damaged_files_are_refused_without_a_traceback(tmp_path):
    text, rng, path = written("exponential_moment"), random.Random(0), tmp_path / "c.json"
    damaged = [text[: len(text) // 2], "", "[]", "[" * 100_000, text[:-1] + ', "format": 1}']
    for _ in range(60):
        at = rng.randrange(text.index('"model"'), len(text))
        damaged.append(text[:at] + rng.choice(["", "9", '"', "{", "null", "\x00"]) + text[at + 2 :])
    for content in damaged:
        path.write_text(content)
        checked = lv.recheck(path)
        assert checked.reason
        assert not checked.verified or json.loads(content) == json.loads(text)
    path.write_text(damaged[0])
    assert "cut off" in lv.recheck(path).reason
    with pytest.raises(lv.LrverifyError, match="cannot be read"):
        lv.recheck(tmp_path / "absent.json")


def test_a_certificate_verifies_under_another_hash_seed(tmp_path):
    walk = chain({"Z": "Normal(mean=t, sd=1)"}, {"X": (1, "X + Z")}, 'until = "X <= 0 or X**3 > 8"\nrunning = "1"')
    result = lv.check(walk, "lr", budget=600)
    assert result.methods["lr"].verdict == "valid"
    (tmp_path / "c.json").write_text(json.dumps(result.certificate()))
    for seed in ("1", "77"):
        command = [sys.executable, "-m", "lrverify", "recheck", tmp_path / "c.json"]
        done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PYTHONHASHSEED": seed})
        assert done.returncode == 0, done.stdout


def test_the_checker_imports_no_search(tmp_path):
    (tmp_path / "c.json").write_text(written("storage"))
    program = "import sys, lrverify; assert lrverify.recheck(sys.argv[1]).verified; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", program, tmp_path / "c.json"], capture_output=True, text=True, check=True
    )
    assert "lrverify.prove.ledger" in done.stdout
    assert "lrverify.search" not in done.stdout


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parent / "format_1").glob("*.json")), ids=lambda path: path.stem
)
def test_certificates_of_format_1_keep_verifying(path):
    checked = lv.recheck(path)
    assert checked.verified, checked.reason
