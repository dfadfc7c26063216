"""The certificate format: what a proof is made of, as JSON data."""

import hashlib
import json
import math
from collections.abc import Mapping
from typing import Any

import lrverify
from lrverify.errors import LrverifyError
from lrverify.model.model import Model
from lrverify.prove.ledger import Ledger
from lrverify.verdicts.judge import Request, judge
from lrverify.verdicts.result import CheckResult
from lrverify.verdicts.witness import readable

FORMAT = 1
KIND = "lrverify certificate"
_PROSE = ("reason", "variance_reason")


def sealed(content: Mapping[str, Any]) -> dict[str, Any]:
    """The content with its digest, which shows an edit that happens to leave the proof intact."""
    rest = {key: value for key, value in content.items() if key != "sha256"}
    return rest | {"sha256": hashlib.sha256(json.dumps(rest, sort_keys=True).encode()).hexdigest()}


def replayed(model: Model, request: Request, offered: Ledger, seconds: float = math.inf) -> dict[str, Any]:
    """The certificate of whatever follows from the model, given the proofs that a ledger without search holds."""
    result = judge(model, offered, request, seconds)
    return {
        "kind": KIND,
        "format": FORMAT,
        "written_by": lrverify.__version__,
        "model": model.to_toml(),
        "moments": list(request.moments),
        "unfinished": list(result._evidence.request.unfinished),
        "methods": {
            name: {key: value for key, value in verdict.to_json().items() if key not in _PROSE}
            for name, verdict in result.methods.items()
        },
        "conditions": [
            {"id": condition.id, "status": condition.status, "witness": readable(condition.witness)}
            for condition in result.conditions.values()
        ],
        "witnesses": [
            {"finder": finder, "question": question, "value": value}
            for (finder, question), value in sorted(offered.witnesses().items(), key=lambda item: item[0])
        ],
        "inequalities": [
            {"claim": claim, "region": region, "moves": list(moves)}
            for (claim, region), moves in sorted(offered.inequalities().items())
        ],
    }


def certificate_of(result: CheckResult) -> dict[str, Any]:
    """Replays the search's ledger, which leaves out the guesses that led nowhere."""
    request, ledger = result._evidence.request, result._evidence.ledger
    found = replayed(result.model, request, Ledger(None, ledger.inequalities(), ledger.witnesses()))
    for name, verdict in result.methods.items():
        kept = found["methods"][name]
        for claimed, again in ((verdict.verdict, kept["verdict"]), (verdict.variance, kept["variance"])):
            if claimed not in ("unknown", again):
                raise LrverifyError(f"the proof that {name} is {claimed} does not replay; please report this model")
    return sealed(found)
