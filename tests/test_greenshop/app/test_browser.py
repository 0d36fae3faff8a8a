"""The page and the report in a real browser, whose own time zone is not the plant's."""

import shlex
import subprocess

import openpyxl
import pytest
from playwright.sync_api import expect

import greenshop
from support.browser import chromium, drag, drop, place_of, running_app, settle, small_plant, strict_page
from support.cases import MODELS, near
from support.solvers import need

HTML = "</script><img src=x onerror=alert(1)>"
expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, tmp_path):
    with running_app(tmp_path) as (_, address), strict_page(browser, address.partition("?")[0]) as opened:
        opened.goto(address)
        opened.locator(".card").first.wait_for()
        yield opened


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    settle(page)


def downloaded(page, name, folder):
    with page.expect_download() as waiting:
        press(page, name)
    waiting.value.save_as(folder / waiting.value.suggested_filename)
    return folder / waiting.value.suggested_filename


def cost(page):
    return expect(page.locator(".figure .value").first)


def test_a_planner_drops_solves_drags_replans_and_downloads(page, tmp_path):
    good = small_plant(HTML, "<b>Mill</b>").save(tmp_path / "week.xlsx")
    book = openpyxl.load_workbook(good)
    book["Routings"]["E3"] = "<i>long</i>"
    book.save(tmp_path / "faulty.xlsx")
    drop(page, tmp_path / "faulty.xlsx")
    expect(page.locator("#faults td")).to_contain_text(["Routings", "E3", "<i>long</i>"])

    drop(page, good)
    press(page, "Solve")
    cost(page).to_have_text("2")
    expect(page.locator(".lane-names div")).to_have_text(["Lathe", "<b>Mill</b>"])
    drag(page, "B", 1, later_by=30, lanes_down=-1)
    expect(page.locator(".broken")).to_contain_text(f"08:30, but {HTML}, operation 1 has Lathe until Mon 11 Jan 09:00")
    press(page, "Undo")
    page.get_by_label("Start").fill("2027-01-11T10:00")
    press(page, "Move")
    expect(page.locator(".figure").first).to_have_text("Cost6▲ Up by 4")
    press(page, "Pin")
    page.reload()
    cost(page).to_have_text("6")

    page.get_by_text("A machine is down").click()
    page.fill("#downtime [name=end]", "2027-01-11T09:00")
    press(page, "Add the downtime")
    expect(page.locator(".broken")).to_contain_text("when Lathe is closed")
    press(page, "Replan")
    cost(page).to_have_text("8")
    (tmp_path / "flat.csv").write_text("time,price (per kWh)\n2027-01-11 00:00,0.2\n2027-01-12 00:00,0.2\n")
    drop(page, tmp_path / "flat.csv")
    cost(page).to_have_text("4")

    result = downloaded(page, "Workbook", tmp_path)
    assert result.name == "week.result.xlsx" and greenshop.check(result).measures["cost"] == near(4)
    assert b"<img" not in downloaded(page, "Report", tmp_path).read_bytes().partition(b"<script>")[0]
    assert page.locator("img, main i:not(.swatch)").count() == 0
    drop(page, result)
    cost(page).to_have_text("4")


def test_a_search_is_watched_and_stopped_and_a_model_goes_to_a_solver_and_back(page, tmp_path):
    press(page, "Try it: plant")
    page.fill("[name=seconds]", "500")
    page.click("#solve")
    expect(page.locator("#progress")).to_contain_text("no plan can be below")
    expect(page.locator(".figures")).to_contain_text("25 of 25")
    page.reload()
    press(page, "Stop and keep the best")
    expect(page.locator(".notes")).to_contain_text("was stopped")

    press(page, "Templates")
    drop(page, downloaded(page, "Download template: family", tmp_path))
    page.get_by_text("For another solver").click()
    model = downloaded(page, "Download the model", tmp_path)
    page.select_option("#solver", "cbc")
    need("cbc")
    subprocess.run(shlex.split(page.inner_text("#command")), cwd=tmp_path, check=True, capture_output=True)
    drop(page, model.with_suffix(".sol"))
    cost(page).to_have_text("11.75")


def test_the_report_works_offline_by_mouse_and_by_keyboard(browser, tmp_path):
    late = greenshop.edit(greenshop.solve(small_plant(HTML), threads=1)).move("B", 1, 150, "Mill")
    address = late.plot(tmp_path / "plan.html").as_uri()
    with strict_page(browser, address) as page:
        page.goto(address)
        expect(page.locator(".figures")).to_contain_text("1 of 2")
        expect(page.locator(".jobs tbody tr").first).to_contain_text("Mon 11 Jan 11:30Mon 11 Jan 11:00Late by 30 min")
        x, y, per_time, _ = place_of(page, HTML, 1, "viewer")
        page.mouse.move(x, y)
        expect(page.locator(".tooltip")).to_contain_text(f"{HTML}, operation 1Lathe, Mon 11 Jan 08:00 to 09:00")
        page.mouse.click(x, y)
        expect(page.locator(".route header b")).to_have_text(HTML)
        for key in ("ArrowDown", "Enter", "+"):
            page.keyboard.press(key)
        expect(page.locator(".route header b")).to_have_text("B")
        assert place_of(page, "B", 1, "viewer")[2] == near(1.6 * per_time)
        page.get_by_role("searchbox").fill("onerror")
        expect(page.locator(".jobs tbody tr")).to_have_count(1)

        front = greenshop.pareto(greenshop.new("flowshop"), points=2, threads=1)
        page.goto(front.plot(tmp_path / "plan.html").as_uri())
        page.wait_for_function("() => viewer.front.view?.is_idle")
        x, y = page.evaluate("viewer.front.placeOf(viewer.front.points[1])")
        page.locator(".curve").click(position={"x": x, "y": y})
        expect(page.locator(".figures")).to_contain_text("Makespan300")


@pytest.mark.parametrize("problem", [name for name in MODELS if name != "plant"])
def test_each_papers_report_has_every_operation(problem):
    result = greenshop.solve(greenshop.new(problem), threads=1)
    view, rows = result.view(), result.schedule.query("kind == 'process'")
    drawn = {(view["jobs"][bar["job"]]["name"], bar["end"]) for bar in view["bars"] if bar["kind"] == "process"}
    ends = rows.groupby(["job", "operation"], dropna=False)["end"].max()
    assert {(job, round(end, 6)) for job, end in drawn} == {(job, round(end, 6)) for (job, _), end in ends.items()}
