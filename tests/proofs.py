"""Shortcuts for testing proof rules."""

from lrverify.model.reader import loads
from lrverify.prove.admissible import admit
from lrverify.prove.setting import Setting
from lrverify.search.searcher import searching_ledger
from tests.cases import PATHS, case


def model_of(source):
    """A model from itself, the name of a case, or the text of a file."""
    if not isinstance(source, str):
        return source
    return case(source) if source in PATHS else loads(source)


def setting_of(source, moments=(1, 2)):
    setting = admit(model_of(source).recursion, searching_ledger(), moments)
    assert isinstance(setting, Setting), str(setting.because)
    return setting
