import re
from functools import partial
from html.parser import HTMLParser

import pytest

import lrverify as lv
from lrverify.conditions import registry
from lrverify.estimation.results import SweepPoint
from lrverify.reporting import document as doc
from lrverify.reporting.formats import pdf
from lrverify.reporting.formats.html import as_html
from lrverify.reporting.formats.latex import as_latex
from lrverify.reporting.formats.markdown import as_markdown
from lrverify.reporting.report import document_of
from lrverify.reporting.terminal import as_text
from lrverify.reporting.views.brief import brief
from lrverify.reporting.views.sources import SOURCES
from tests.cases import case, checked
from tests.reporting.samples import TEXT, awkward, needs_tex, sprawling

TROUBLE = re.compile(r"Overfull.*|.*(?:undefined|multiply.defined|Missing character).*")


def in_a_paper(bodies, options="11pt"):
    opening = rf"\documentclass[{options}]{{article}}\usepackage{{amsmath,amssymb,amsthm,graphicx}}"
    own = r"\newtheorem{proposition}{Proposition}\begin{document}"
    return "\n".join([opening, own, *bodies, r"\end{document}"])


def assert_compiles(source):
    content, log = pdf.compiled(source)
    assert content.startswith(b"%PDF") and TROUBLE.findall(log) == []


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.open, self.attributes, self.text = set(), [], [], ""
        self.feed(html)
        assert self.open == []

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes
        self.open += [tag] * (tag not in ("meta", "img", "wbr"))

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        assert "math" not in self.open or "\\" not in data, f"{data} was not typeset"
        self.text += data


@needs_tex
def test_the_report_of_every_bundled_model_compiles():
    documents = [document_of(checked(name)) for name in lv.models()]
    assert_compiles(in_a_paper(as_latex(document, fragment=True) for document in documents))
    for document in documents:
        assert "math" in Page(as_html(document)).tags and as_markdown(document).count("```") % 2 == 0


@needs_tex
def test_any_text_and_any_length_fits_even_in_two_columns():
    bodies = [awkward().latex(fragment=True), as_latex(brief(sprawling()), fragment=True)]
    points = tuple(SweepPoint(at, None, "not valid") for at in range(100))
    bodies.append(as_latex(brief(lv.Sweep(awkward().model, "θ", points, 1)), fragment=True))
    assert_compiles(in_a_paper(bodies, "twocolumn"))
    assert_compiles(awkward().latex())


@needs_tex
def test_a_pdf_with_numbers_and_plots(tmp_path):
    result = checked("uniform_support")
    lv.report([result, lv.compare(result, samples=200, seed=1, backend="numpy")], tmp_path / "queue θ.PDF")
    assert [path.read_bytes()[:4] for path in tmp_path.iterdir()] == [b"%PDF"]


@needs_tex
def test_a_failure_of_tex_is_named():
    with pytest.raises(lv.LrverifyError, match="nonesuch.sty' not found. Install TeX"):
        pdf.compiled(r"\documentclass{article}\usepackage{nonesuch}\begin{document}\end{document}")


def test_without_tex_a_pdf_is_refused_with_advice(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (path := tmp_path / "old.pdf").write_text("old")
    with pytest.raises(lv.LrverifyError, match="apt-get install"):
        lv.report(case("mm1"), path)
    assert path.read_text() == "old"


@pytest.mark.parametrize("name", ["mm1", "inventory", "mm1_saturated", "busy_cycle"])
def test_each_condition_appears_once_and_each_hypothesis_in_a_proof(name):
    result, blocks = checked(name), document_of(checked(name)).blocks
    assert blocks[0] == doc.Heading("Verdicts")

    def labels(blocks):
        items = (as_text(block.label) for block in blocks if isinstance(block, doc.Item))
        return [label for item in items if (label := item.removesuffix(".").split(" ")[0]) in result.conditions]

    argued = [label for block in blocks if isinstance(block, doc.Proposition) for label in labels(block.proof)]
    assert sorted([*argued, *labels(blocks)]) == sorted(result.conditions)
    for verdict in result.methods.values():
        assert verdict.verdict == "unknown" or set(verdict.hypotheses) <= set(argued)


def test_a_proof_shows_the_drift_once_and_cites_its_theorem():
    result = checked("mm1")
    latex, witness = " ".join(result.latex().split()), result.conditions["GL.A4"].witness
    assert f"r = {float(witness['r'])}" in latex and r"P_\theta V \le r V" in latex
    assert (
        latex.count(r"P_\theta V \le r V")
        <= 2
        < sum("PV <= r V" in str(c.argument) for c in result.conditions.values())
    )
    assert set(re.findall(r"\\cite\[.*?\]\{(\w+)\}", latex)) <= set(re.findall(r"\\bibitem\[(\w+)\]", latex))
    assert r"\cite[Theorem~4]{GL}" in latex


def test_every_theorem_has_its_source():
    assert {theorem.source[0] for theorem in registry.theorems().values()} <= set(SOURCES)


def test_a_hypothesis_brings_the_parts_that_it_rests_on():
    result = checked("exponential_moment")
    first = next(block for block in document_of(result).blocks if isinstance(block, doc.Proposition))
    assert "GL.A2" in result.methods["lr"].hypotheses
    assert "GL.A2.iv." in [block.label for block in first.proof if isinstance(block, doc.Item)]


def test_html_is_one_file_in_which_text_stays_text(tmp_path):
    lv.report(awkward(), tmp_path / "a.html")
    page = Page((tmp_path / "a.html").read_text("utf-8"))
    assert "script" not in page.tags and "<script>alert(1)</script>" in page.text and "中文 Привет 😀" in page.text
    links = [value for name, value in page.attributes if name in ("href", "src")]
    anchors = {f"#{value}" for name, value in page.attributes if name == "id"}
    assert links and all(link in anchors or link.startswith("data:") for link in links)


def test_markdown_text_stays_text(tmp_path):
    lv.report(awkward(), tmp_path / "a.md")
    text = (tmp_path / "a.md").read_text("utf-8")
    assert r"100% of a\_b &amp; \#1 for <span>$</span>5" in text and r"\[x\](y) \*z\* \`c\` \|" in text
    assert "<script>" not in text and r"\allowbreak" not in text and r"\operatorname" not in text


def test_latex_text_stays_text():
    latex = awkward().latex()
    assert latex.isascii() and r"\input" not in latex and "^^" not in latex and latex.count(r"\end{document}") == 1
    assert TEXT.startswith("100% of a_b & #1") and r"100\% of a\_b \& \#1" in latex and "[U+4E2D]" in latex


def test_estimates_are_added_only_for_a_valid_method(tmp_path, monkeypatch):
    monkeypatch.setattr("lrverify.estimation.estimate.estimate", partial(lv.estimate, samples=1000))
    monkeypatch.setattr("lrverify.estimation.compare.compare", partial(lv.compare, samples=1000))
    lv.report(lv.check(case("exponential_moment"), "ipa"), tmp_path / "a.md", estimate=True)
    assert "## Estimates" in (tmp_path / "a.md").read_text("utf-8")
    with pytest.warns(UserWarning, match="no estimates"):
        lv.report(checked("mm1_saturated"), tmp_path / "b.md", estimate=True)
    assert "## Estimates" not in (tmp_path / "b.md").read_text("utf-8")


def test_a_report_is_written_when_the_budget_runs_out(tmp_path):
    lv.report(case("storage"), tmp_path / "a.md", budget=1e-6)
    text = (tmp_path / "a.md").read_text("utf-8")
    assert "No method is proved valid" in text and "budget ran out" in text and "Proposition" not in text


@pytest.mark.parametrize(
    ("subject", "name", "options", "cause"),
    [
        (lambda: case("mm1"), "a.docx", {}, "end the name"),
        (lambda: case("mm1"), "a.pdf", {"fragment": True}, "whole document"),
        (lambda: case("mm1"), "missing/a.tex", {}, "no folder"),
        (lambda: case("mm1"), "a.tex", {"budget": -1}, "budget"),
        (lambda: "mm1", "a.tex", {}, "lrverify.load"),
        (list, "a.tex", {}, "a model or a result"),
        (lambda: [case("mm1"), case("storage")], "a.tex", {}, "different models"),
    ],
)
def test_a_bad_request_writes_nothing(tmp_path, subject, name, options, cause):
    with pytest.raises(lv.LrverifyError, match=cause):
        lv.report(subject(), tmp_path / name, **options)
    assert list(tmp_path.iterdir()) == []


def test_a_proof_argues_the_conditions_that_it_cites():
    result = lv.check(case("exponential_moment"), "lr")
    proof = next(block for block in document_of(result).blocks if isinstance(block, doc.Proposition)).proof
    assert "Noise.differentiable" in str(result.conditions["LE.A1(2)"].argument)
    assert "Noise.differentiable." in [block.label for block in proof if isinstance(block, doc.Item)]


@pytest.mark.parametrize(
    ("name", "said", "unsaid"),
    [
        ("mm1", "and nearby", "0.0999999999"),
        ("storage", r"a constant times $(X^{2} + 1 )$", "(table)"),
        ("inventory", "is rejected: the estimator omits a term that is not identically zero.", "constant times $1$"),
        ("mm1_saturated", "null recurrent or transient", "hint"),
        ("sojourn", "misses how", r"Witness: $\theta"),
    ],
)
def test_a_report_reads_plainly(name, said, unsaid):
    latex = " ".join(checked(name).latex().split())
    assert said in latex and unsaid not in latex


@needs_tex
def test_a_formula_of_half_a_page_is_broken_and_not_left_out():
    terms = " + ".join(f"{k + 1000}*Z**{k}*theta" for k in range(1, 110))
    model = lv.Model(parameters={"theta": 1}, noise={"Z": "Exponential(rate=theta)"}, objective=lv.Mean(terms))
    latex = as_latex(document_of([lv.check(model, "ipa", budget=1e-6), lv.derive(model)]))
    assert "pages long" not in latex and "Z^{109}" in latex.partition("Pathwise derivative")[2]
    assert_compiles(latex)
