import re
import runpy

import pytest

import greenshop
from support.cases import ROOT, near

DOCS = ROOT / "docs"


def test_the_tutorial_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (DOCS / "tutorial.md").read_text(encoding="utf-8"), re.DOTALL)
    exec("\n".join(blocks), {})
    assert {path.name for path in tmp_path.iterdir()} >= {"plan.lp", "plan.tex", "plan.result.xlsx", "front.png"}


@pytest.mark.parametrize("name", ["workbook-reference.md", "api.md"])
def test_the_generated_pages_are_up_to_date(name):
    page = runpy.run_path(str(DOCS / "generate.py"))["page"]
    assert (DOCS / name).read_text(encoding="utf-8") == page(name), "run python docs/generate.py"


@pytest.mark.parametrize("page", sorted((DOCS / "problems").glob("*.md")), ids=lambda page: page.stem)
def test_each_worked_example_gives_the_value_that_it_states(page):
    example = page.read_text(encoding="utf-8").partition("## Example")[2]
    stated = {name: float(value) for name, value in re.findall(r"\*\*([\w-]+) of (-?[\d.]+)\*\*", example)}
    book = (
        greenshop.new(page.stem, minimal=True)
        if "--minimal" in example
        else ROOT / "spreadsheets" / f"{page.stem}.xlsx"
    )
    result = greenshop.solve(book, threads=1)
    assert result.objective in stated
    assert {name: result.measures[name] for name in stated} == near(stated)


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\(([^)]+)\)", page.read_text(encoding="utf-8"))
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
