import shutil
from pathlib import Path

import pytest

from routes import on_route
from support import cli, corridor, light, require, save

BROWSER = "chromium-browser" if shutil.which("chromium-browser") else "chromium"
require("playwright", BROWSER)

from playwright.sync_api import sync_playwright

NAME = "</script><img src=x onerror=alert(1)> [red]&amp;"
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    cut_in = [{"cut_in": {"time": 40, "ahead_of": 3, "gap": 3}, "leaves": 44}]
    scenario = corridor(light(), name=NAME, grade=0.03, traffic=cut_in)
    assert (
        NAME in cli("simulate", save(scenario, folder / "s.yaml"), "--out", folder / "run").stdout
    )
    return folder / "run" / "report.html"


@pytest.fixture
def visit():
    problems = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which(BROWSER), args=QUIET)

        def open_page(path, width=1200):
            page = browser.new_page(viewport={"width": width, "height": 800})
            page.on(
                "console", lambda message: message.type == "error" and problems.append(message.text)
            )
            page.on("pageerror", problems.append)
            page.on("dialog", problems.append)
            page.on(
                "request",
                lambda r: r.url.startswith(("file:", "data:", "blob:")) or problems.append(r.url),
            )
            page.goto(Path(path).absolute().as_uri())
            page.wait_for_function(
                "[...document.querySelectorAll('.plot')].every(p => p.querySelector('.trace'))"
            )
            return page

        yield open_page
        browser.close()
    assert problems == []


def test_the_page_shows_every_figure_zooms_plays_and_exports(visit, report):
    page = visit(report)
    assert page.inner_text("h1") == NAME
    assert page.inner_text(".lead").startswith("Against acc: ")
    assert "acc" in page.evaluate("plots[0].data.map(trace => trace.name)")
    titles = [
        "Time and distance",
        "On the road",
        "Speed",
        "Gaps",
        "Forces",
        "Fuel",
        "Solve times",
        "Events",
    ]
    assert page.locator("h2").all_inner_texts() == titles

    page.evaluate("Plotly.relayout(plots[0], {'xaxis.range': [10, 20]})")
    page.wait_for_function("plots.every(plot => plot.layout.xaxis.range[1] === 20)")

    still = page.evaluate("document.querySelector('canvas').toDataURL()")
    page.click("#play")
    page.wait_for_function("document.getElementById('time').value > 3")
    assert page.evaluate("document.querySelector('canvas').toDataURL()") != still

    for kind, start in (("png", b"\x89PNG"), ("svg", b"<svg")):
        with page.expect_download() as download:
            page.click(f"button[data-format={kind}]")
        assert download.value.path().read_bytes().startswith(start)


def test_the_events_figure_marks_a_cut_in_and_the_limit_that_came_of_it(visit, report):
    traces = {trace["name"]: trace for trace in visit(report).evaluate("plots.at(-1).data")}
    assert (traces["Cut-in"]["x"], round(traces["Cut-in"]["y"][0])) == ([40], 3)
    bars = traces["Vehicle ahead"]
    spans = zip(bars["y"][::4], bars["x"][::4], bars["x"][2::4], strict=True)
    assert any(vehicle == 3 and start <= 40 < end for vehicle, start, end in spans)


def test_a_centreline_brings_a_map_with_equal_axes_and_a_zoom_of_its_own(visit):
    scenario = on_route([(0, 0), (150, 0), (150, 100)], light(200, red=1), stop_signs=[100])
    cli("simulate", save(scenario), "--no-baseline", "--out", "run")
    page = visit("run/report.html")
    assert "Stop sign" in page.evaluate("plots[0].data.map(trace => trace.name)")
    traces = {trace["name"]: trace for trace in page.evaluate("plots[1].data")}
    places = [(*traces[name]["x"], *traces[name]["y"]) for name in ("Light", "Stop sign")]
    assert places == [(150, 50), (100, 0)]
    speeds = dict(
        zip(traces["Leader"]["customdata"], traces["Leader"]["marker"]["color"], strict=True)
    )
    assert speeds[150] < 5 < speeds[50]
    page.evaluate("Plotly.relayout(plots[0], {'xaxis.range': [10, 20]})")
    page.wait_for_function("plots[2].layout.xaxis.range[1] === 20")
    x, y = (page.evaluate(f"plots[1]._fullLayout.{a}axis.l2p(100)") for a in "xy")
    x0, y0 = (page.evaluate(f"plots[1]._fullLayout.{a}axis.l2p(0)") for a in "xy")
    assert x - x0 == pytest.approx(y0 - y, rel=0.01)
    assert page.evaluate("plots[1].layout.xaxis.range[1]") > 150


def test_the_page_fits_a_phone(visit, report):
    assert visit(report, width=375).evaluate("document.documentElement.scrollWidth") <= 375


def test_compare_puts_the_controllers_in_one_table_and_one_page(visit):
    output = cli(
        "compare", save(corridor(light())), "--controller", "acc,eco", "--out", "both"
    ).stdout
    assert "%)" in output
    page = visit("both/report.html")
    assert page.inner_text(".finding") in output
    assert page.locator("h2").first.inner_text() == "Fuel against time"
    assert page.locator("tbody td:first-child").all_inner_texts() == [
        "acc",
        "eco",
    ]
    assert Path("both/eco/trajectory.csv").exists()
