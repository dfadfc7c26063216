"""Files as people save and type them."""

import codecs
import json
import os
import tomllib

import pytest
import sympy as sp

import lrverify as lv
from lrverify.files import write_whole
from lrverify.model.library import bundled_paths
from tests.cases import ANSWERS
from tests.model.samples import QUEUE, queue_with, refusal


@pytest.fixture
def saved(tmp_path):
    def save(content, name="model.toml"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(saved, encoding, newline):
    text = 'name = "Café"\n' + QUEUE.replace("theta", "θ")
    assert lv.load(saved(text.replace("\n", newline).encode(encoding))) == lv.loads(text)
    with pytest.raises(lv.ModelError, match="line 12: state.W.next"):
        lv.load(saved(text.replace("W + S", "2W").replace("\n", newline).encode(encoding)))


def test_a_legacy_code_page_matters_only_outside_comments(saved):
    assert lv.load(saved(("# Очередь\n" + QUEUE).encode("cp1251"))) == lv.loads(QUEUE)
    greek = QUEUE.replace("theta", "θ")
    assert lv.load(saved(greek.encode() + "# café".encode("cp1252"))) == lv.loads(greek)
    with pytest.raises(lv.ModelError, match="legacy code page"):
        lv.load(saved(('name = "表示"\n' + QUEUE).encode("cp932")))
    text = "name = “Café”\n" + queue_with("W + S", "W + 1 × S")
    with pytest.warns(UserWarning, match="line 1 .* Windows-1252"):
        assert lv.load(saved(text.encode("cp1252"))) == lv.loads('name = "Café"\n' + QUEUE)
    with pytest.raises(lv.ModelError, match="line 2: .*Save it as plain text in UTF-8"):
        lv.load(saved(QUEUE.replace("theta", "θ").encode("cp1253")))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"Max(W + S - A, 0)"', "“max(W + S − A, 0)”  # Lindley’s “recursion”"),
        ('"Max(W + S - A, 0)"', "‘Max(W + S - A, 0)’"),
        ('"Max(W + S - A, 0)"', '"Max(W + S - A, 0)”'),
        ('"Max(W + S - A, 0)"', '"""Max(W + S\n  - A, 0)"""'),
        ('"Max(W + S - A, 0)"', "Max(W + S - A, 0)  # unquoted"),
        ('"[0, oo)"', "[0, ∞)"),
        ('"[0, oo)"', '[0, "oo"]'),
        ("start = 0", "\u00a0\u00a0Start\u00a0=\u00a0'0'\u200b\t"),
        ("[parameters]", "[ Parameters ]"),
        pytest.param(QUEUE, f"```toml\n{QUEUE}```", id="fenced"),
        ("[state.W]", "[STATE.“W”]"),
        ("Exponential(mean", "exponential(Mean"),
        ("value = 0.5", "value = 1/2"),
        ("value = 0.5", 'value = "1/2"'),
        ("value = 0.5", "VALUE = .5"),
        ("value = 0.5", "value = 5E−1"),
        ("[0.1, 0.9]", '"[0.1, 0.9]"'),
        ("[0.1, 0.9] }", "[\n  0.1,  # low\n  0.9,\n],\n}"),
        ("theta = { value = 0.5, range = [0.1, 0.9] }", "[parameters.theta]\nrange = [0.1, 0.9]\nvalue = 0.5"),
        ("theta = { value = 0.5, range = [0.1, 0.9] }", "theta.value = 0.5\ntheta.range = [0.1, 0.9]"),
    ],
)
def test_other_spellings_give_the_same_model(old, new):
    assert lv.loads(queue_with(old, new)) == lv.loads(QUEUE)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("value = 0.5", "value = 0,5", 2, "decimal point: 0.5"),
        ("start = 0", "start = 1,000", 9, "1000 for thousands"),
        ("start = 0", "start: 0", 9, "name = value"),
        ("start = 0", "start =", 9, "value is missing"),
        ("0.9] }", "0.9]", 2, "closing `}`"),
        ('steady = "W"', 'steady = "W', 14, "never closed"),
        ('steady = "W"', 'steady = "W" per = 1', 14, "line of its own"),
        ('steady = "W"', 'steady = "\\W"', 14, "backslash"),
        ("[noise]", "[[noise]]", 4, "one pair of brackets"),
        ("[noise]", "[noise", 4, "not closed"),
        ("[objective]", "[noise]", 13, "already given"),
    ],
)
def test_what_is_ambiguous_or_broken_gets_its_line(old, new, line, cause):
    error = refusal(queue_with(old, new))
    assert error.line == line and cause in error.message


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b"PK\x03\x04\x00\x14 an archive", "not plain text"), (codecs.BOM_UTF16_LE + b"[", "damaged")],
)
def test_what_is_no_model_file(saved, content, cause):
    with pytest.raises(lv.ModelError, match=f"model.toml: .*{cause}"):
        lv.load(saved(content))


def test_finding_a_model(saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mm1").mkdir()
    assert lv.load("mm1").name == "M/M/1 queue"
    saved(QUEUE, "tandem")
    assert lv.load("tandem") == lv.loads(QUEUE)
    saved(QUEUE, "mine.toml")
    for name, cause in [("mine", "`mine.toml`"), ("sojurn", "`sojourn`"), ("mm1.toml", "`mm1`"), (".", "folder")]:
        with pytest.raises(lv.ModelError, match=cause):
            lv.load(name)


def test_any_text_survives_saving(tmp_path):
    text = "“a” 'b' \"c\" \\n \n\r\t\0\x7f\u2028\ufeff # [x] <script> 😀"
    model = lv.loads(QUEUE).replace(name=text, description="5")
    model.save(tmp_path / "saved.toml")
    assert lv.load(tmp_path / "saved.toml") == model
    assert tomllib.loads(model.to_toml())["name"] == text


SCRIPT = """\
import lrverify as lv
from neighbour import RATE
print("noise on standard output")
model = lv.Model(parameters={"t": 1}, noise={"Z": f"Exponential(rate={RATE}*t)"}, objective=lv.Mean("Z"))
"""


def test_a_python_file_is_run_beside_its_neighbours(saved, capsys):
    saved("RATE = 3", "neighbour.py")
    assert lv.load(saved(SCRIPT, "model.py")).noise["Z"].rate == 3 * sp.Symbol("t", real=True)
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("x = 1", "does not define `model`"),
        ("x = 1\n1/0", "line 2: .*ZeroDivisionError"),
        ("x = 1\nx = (", "line 2: .*SyntaxError"),
        ("raise SystemExit(0)", "line 1: .*SystemExit"),
        ("import lrverify as lv\nlv.Model(parameters={'t': 1}, objective=lv.Mean('u'))", "line 2: objective.mean"),
    ],
)
def test_a_broken_python_file(saved, script, message):
    with pytest.raises(lv.ModelError, match=f"model.py: .*{message}"):
        lv.load(saved(script, "model.py"))


def test_the_bundled_models_come_with_their_answers():
    models = lv.models()
    assert {"mm1", "storage", "inventory", "sojourn", "ar1"} <= set(models) == set(bundled_paths())
    assert set(json.loads((bundled_paths()["mm1"].parent / "answers.json").read_text())) == set(models)
    assert models["mm1"]["gradient"] == ANSWERS["mm1"]["gradient"] == {"theta": 3.0}
    assert all(lv.load(name).name and models[name]["summary"] for name in models)


def test_the_starter_file_is_a_model_with_and_without_its_hints(tmp_path):
    lv.new(path := tmp_path / "start.toml")
    assert lv.load(path).recursion.next == lv.loads(QUEUE).recursion.next
    head, header, hints = path.read_text().partition("# [hints]")
    assert lv.loads(head + (header + hints).replace("# ", "")).hints.small_set is not None
    with pytest.raises(lv.LrverifyError, match="exists already"):
        lv.new(path, "mm1")
    assert "[hints]" in path.read_text()


def test_a_failed_write_leaves_the_old_file_and_no_other(saved, tmp_path, monkeypatch):
    path = saved("old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(lv.LrverifyError, match="No space left"):
        write_whole(path, "new")
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="links and modes are those of POSIX")
def test_a_write_keeps_links_and_modes(saved, tmp_path):
    path, link = saved("old"), tmp_path / "link"
    path.chmod(0o640)
    link.symlink_to(path)
    write_whole(link, "θ")
    assert link.is_symlink() and path.read_bytes() == "θ".encode() and path.stat().st_mode & 0o777 == 0o640
