"""The pages in headless Chromium."""

import shutil
from contextlib import contextmanager

import pytest
from report_pages import HOSTILE, hostile

from railgrip.graphs import load
from railgrip.runner import compare, simulate, sweep, tune, write_report

sync_api = pytest.importorskip("playwright.sync_api")

NAMES = ("chromium", "chromium-browser", "google-chrome")
RANGES = "plots => plots.map(plot => plot.layout.xaxis.range)"


@pytest.fixture(scope="module")
def browser():
    if not (program := next(filter(None, map(shutil.which, NAMES)), None)):
        pytest.skip("there is no Chromium on the PATH")
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a report. Any console error, dialog or request but that for the page fails the test."""

    @contextmanager
    def open_report(subject, **options):
        write_report(subject, path := tmp_path / "report.html", **options)
        page, faults = browser.new_page(viewport={"width": 1400, "height": 1200}), []
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda sent: sent.url == path.as_uri() or faults.append(sent.url))
        page.goto(path.as_uri())
        yield page
        page.close()
        assert faults == []

    return open_report


def drag(page, plot, start, end):
    """Across a plot, between two shares of its width."""
    area = plot.locator(".nsewdrag")
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    height = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + start * box["width"], height)
    page.mouse.down()
    page.mouse.move(box["x"] + end * box["width"], height, steps=3)
    page.mouse.up()


def wait_for_span(page, start, end, tolerance):
    page.wait_for_function(
        """([start, end, tolerance]) => [...document.querySelectorAll(".time .plot")]
            .filter(plot => plot.offsetParent).map(plot => plot.layout.xaxis.range)
            .every(([a, b]) => Math.abs(a - start) + Math.abs(b - end) < tolerance)""",
        arg=[start, end, tolerance],
    )


def test_zoom_is_linked_and_a_double_click_undoes_it(opened):
    with opened(simulate(load("skoda-93e"), stop=8, record=0.004)) as page:
        plots, path = page.locator(".time .plot"), page.locator(".path .plot")
        assert plots.evaluate_all(RANGES) == [[0, 8]] * 5
        drag(page, plots.nth(1), 0.45, 0.55)
        wait_for_span(page, 3.6, 4.4, 0.05)
        times = path.evaluate("plot => [0, -1].map(end => plot.data.at(-1).customdata.at(end))")
        assert times == pytest.approx([3.6, 4.4], abs=0.05)
        # The y axis follows: the force stays near 20 kN in this span, and is 53 kN outside it.
        assert plots.nth(2).evaluate("plot => plot.layout.yaxis.range[1]") < 25
        plots.nth(3).locator(".nsewdrag").dblclick(force=True, delay=30)
        wait_for_span(page, 0, 8, 1e-9)


def test_a_comparison_switches_runs_and_keeps_the_zoom_across_tabs(opened):
    diagram = hostile()
    for name, frequency in (("slow", 1), ("fast", 5)):
        diagram.add_variant("pace", name, set={"wave.frequency": frequency})
    with opened(compare(diagram, "group <i>", "pace")) as page:
        plots = page.locator(".time .plot:visible")
        drag(page, plots.first, 0.25, 0.5)
        wait_for_span(page, 0.25, 0.5, 0.01)
        page.get_by_role("tab", name="fast").click()
        wait_for_span(page, 0.25, 0.5, 0.01)
        assert plots.locator(".scatterlayer .trace").count() == 4
        page.get_by_role("button", name=f"1 {HOSTILE}").click()
        sync_api.expect(plots.locator(".scatterlayer .trace")).to_have_count(2)


@pytest.mark.parametrize("kind", ["run", "sweep", "tuning"])
def test_every_plot_is_drawn_and_text_stays_text(opened, kind):
    diagram, vary = hostile(), {f"{HOSTILE}.gain": (1, 2)}
    study = {"across": "group <i>", "workers": 1}
    if kind == "run":
        subject = simulate(diagram)
        subject.units.update(dict.fromkeys(subject.units, HOSTILE))
    elif kind == "sweep":
        subject = sweep(diagram, vary, **study)
    else:
        subject = tune(diagram, vary, minimise=f"score {HOSTILE}", trials=8, **study)
    with opened(subject, command=HOSTILE, problem=HOSTILE, files=[HOSTILE]) as page:
        for tab in page.get_by_role("tab").all():
            tab.click()
        drawn = page.locator(".plot").evaluate_all(
            "plots => plots.map(plot => !!plot.querySelector('.js-line, .point, .hm image'))"
        )
        assert drawn and all(drawn)
        assert page.locator("h1").inner_text() == HOSTILE
        assert page.locator("img").count() == 0 and page.locator("script").count() == 3
        assert HOSTILE in " ".join(page.locator(".plot svg text").all_text_contents())
