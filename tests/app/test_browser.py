"""The three journeys and the guards, in Chromium, and one path through each page in Firefox.

These tests are skipped without Playwright and a browser, unless DYNUNC_BROWSER names one. They wait on
conditions alone: a click comes only after the page has answered the change before it.
"""

import json
import os
import re
import threading
import tomllib
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urljoin, urlsplit

import pytest

from dynunc.app._home import open_privately
from tests.app.driving import (
    PATIENCE,
    ROOT,
    act,
    answered,
    choose,
    chromium,
    field,
    fill,
    launched,
    note,
    open_page,
    press,
    served,
    settled,
    wait_for_page,
)

if "DYNUNC_BROWSER" not in os.environ:
    pytest.importorskip("playwright")
    pytest.importorskip("websockets")
    if not chromium():
        pytest.skip("Chromium is not on the path", allow_module_level=True)

from playwright.sync_api import expect

from tests.app.firefox import firefox, firefox_tab

CALIBRATION = ROOT / "examples" / "calibration"
F0 = "transducer.parameters.f0.value"
LAG_AND_STEP = "[transducer]\nmodel = 'lag'\n[signal]\nshape = 'step'"
MARKUP = "<img src=x onerror=window.ran=1>"


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE)
    with launched() as own:
        yield own


@contextmanager
def tab(owner):
    """A new tab, which must raise no error and ask nothing of any other server."""
    own, faults = owner.new_page(), []
    own.set_viewport_size({"width": 1400, "height": 900})
    own.set_default_timeout(PATIENCE)
    own.on("pageerror", faults.append)
    own.on("console", lambda message: message.type == "error" and faults.append(message.text))
    own.on(
        "request",
        lambda sent: (
            re.match(r"(blob:)?http://127\.0\.0\.1:|data:|file:", sent.url) or faults.append(sent.url)
        ),
    )
    yield own
    own.close()
    assert faults == []


@pytest.fixture
def page(browser):
    with tab(browser) as own:
        yield own


def open_example(page, address, language="en"):
    open_page(page, f"{address}/?lang={language}")
    with answered(page):
        page.locator(".welcome button").first.click()


def downloaded(page, folder, *names):
    with page.expect_download() as waiting:
        press(page, names[0])
        for name in names[1:]:
            page.get_by_text(name, exact=True).dispatch_event("click")
    waiting.value.save_as(path := folder / waiting.value.suggested_filename)
    return path


def upload(page, name, text):
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    page.locator("input[type=file]").set_input_files(file)


def drop(page, file):
    script = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    }"""
    with answered(page):
        page.evaluate(script, [file.name, file.read_text("utf-8")])


def statement_of(cli, study):
    return re.search(r"^\S.* = \(.* ± .*", cli("run", study)[1], re.M)[0]


def picture(chart):
    return chart.locator("canvas").first.evaluate("canvas => canvas.toDataURL()")


def test_evaluate(page, address, cli, tmp_path):
    open_example(page, address)
    statement, charts = page.locator(".statement"), page.locator(".chart")
    budget = page.locator(".halves .card").first
    expect(page.locator(".chart canvas")).to_have_count(5)
    first, before = statement.inner_text(), [*map(picture, charts.all()), budget.inner_text()]

    for key in ["PageDown"] * 4 + ["PageUp"]:
        with answered(page):
            page.locator(f'[data-slider="{F0}"]').press(key)
    expect(field(page, F0)).to_have_value(f"{51.4 * 10**-0.3:.3g} kHz")
    after = [*map(picture, charts.all()), budget.inner_text()]
    assert [old != new for old, new in zip(before, after, strict=True)] == [True] * 6

    saved = downloaded(page, tmp_path, "Save")
    printed = json.loads(cli("run", saved, "--json")[1])
    second = statement.inner_text()
    assert first != second == statement_of(cli, saved)
    assert json.loads(downloaded(page, tmp_path, "Report", "JSON").read_text("utf-8")) == printed

    act(page, "Pin this design")
    fill(page, F0, "51.4 kHz")
    expect(statement).to_have_text(first)
    pinned = page.locator(".pins tbody tr", has_text="25.8 kHz")
    expect(pinned).to_contain_text("f0 = 25.8 kHz" + second)
    expect(page.locator(".pins .best")).to_contain_text("Current")
    expect(charts.nth(1)).to_contain_text("A: e(t)")

    page.get_by_role("link", name="Українська").click()
    expect(pinned).to_contain_text("k = 1,96")
    wait_for_page(page)
    act(page, "Повернутися до A")
    expect(field(page, F0)).to_have_value("25.8 kHz")
    page.keyboard.press("Control+z")
    expect(field(page, F0)).to_have_value("51.4 kHz")


def test_work_outlasts_the_app_and_its_key_does_not(browser, tmp_path, monkeypatch):
    with served(home=tmp_path) as first, tab(browser) as page:
        open_page(page, f"{first}/calibrate")
        drop(page, CALIBRATION / "shock.csv")
        fill(page, "reading.time_unit", "us")
        act(page, "New")
    with served(home=tmp_path) as address, tab(browser) as page:
        old = urljoin(address, urlsplit(first).path)
        assert page.request.get(f"{old}/calibrate").status == 403
        monkeypatch.setattr("webbrowser.open", lambda url: page.goto(url, wait_until="commit"))
        open_privately(f"{address}/calibrate", tmp_path)
        wait_for_page(page)
        act(page, "Undo")
        expect(field(page, "reading.time_unit")).to_have_value("us")
        expect(page.locator(".paper")).to_contain_text("1 MHz")


def test_another_local_server_is_not_told_the_key(page, address):
    heard = []

    class Neighbour(BaseHTTPRequestHandler):
        def do_GET(self):
            heard.append(self.headers)
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            # Without an icon of its own, the browser would ask for one after this server has gone.
            self.wfile.write(b'<link rel="icon" href="data:,">')

    open_example(page, address)
    with ThreadingHTTPServer(("127.0.0.1", 0), Neighbour) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        with page.expect_navigation():
            page.evaluate("(url) => { location = url }", f"http://127.0.0.1:{other.server_port}/")
        other.shutdown()
    assert (heard[0]["Cookie"], heard[0]["Referer"]) == (None, None)


def test_a_second_download_does_not_cancel_the_first(page, address):
    open_page(page, f"{address}/course")
    names = []
    page.on("download", lambda download: names.append(download.suggested_filename))
    with page.expect_download(lambda _: len(names) == 2):
        for name in ("The whole paper", "This assignment"):
            page.get_by_role("button", name=name).dispatch_event("click")
    assert sorted(names) == ["assignment5-variant12.docx", "coursework12.docx"]


def test_typing_an_equation_and_a_data_sheet(page, address, tmp_path):
    open_example(page, address)
    choose(page, "transducer.way", "Differential equation")
    fill(page, "transducer.equation", "")
    field(page, "transducer.equation").press_sequentially("tau*y' + y = a")
    expect(page.locator(".typeset").first).to_contain_text(re.compile("τ.*=.?a"))
    expect(note(page, "transducer.parameters.tau.value")).to_have_text("a value is needed.")
    expect(field(page, "transducer.parameters.β.value")).to_have_count(0)
    fill(page, "transducer.parameters.tau.value", "0.2 ms")
    choose(page, "signal.shape", "Step")
    expect(field(page, "signal.parameters.width.value")).to_have_count(0)
    choose(page, "budget.measurand.kind", "Value at a time")
    fill(page, "budget.measurand.time", "0.22 ms")
    # One time constant after the step, the reading is 1000 (1 - 1/e).
    expect(page.locator(".halves .card").last).to_contain_text("632")
    transducer = tomllib.loads(downloaded(page, tmp_path, "Save").read_text("utf-8"))["transducer"]
    assert transducer == {"equation": "tau*y' + y = a", "input": "a", "parameters": {"tau": "0.2 ms"}}

    press(page, "Add a term")
    # A person is slower than the menu, which takes the focus once it has opened.
    expect(page.locator(".q-menu")).to_be_focused()
    with answered(page):
        page.get_by_text("Repeated readings").click()
    expect(field(page, "budget.components.3.readings")).to_be_focused()
    fill(page, "budget.components.3.readings", "630 632 634")
    # Their standard deviation is 2, and that of their mean 2/√3.
    expect(page.locator(".halves .card").first).to_contain_text("1.15")

    choose(page, "transducer.way", "Data sheet")
    fill(page, "transducer.data_sheet.sensitivity", "100 mV/g")
    fill(page, "transducer.data_sheet.resonance", "12.5 kHz")
    expect(page.locator(".halves .card").last).to_contain_text("12500")
    choose(page, "transducer.way", "Differential equation")
    expect(field(page, "transducer.equation")).to_have_value("tau*y' + y = a")


def test_a_refusal_stands_beside_its_field(page, address):
    open_example(page, address, "uk")
    fill(page, F0, "51 kg")
    fill(page, "budget.components.1.bits", "-3")
    expect(note(page, "budget.components.1.bits")).to_contain_text(re.compile("Розрядність.*[а-я]{4}"))
    expect(note(page, F0)).to_contain_text("kg")
    expect(field(page, F0)).to_have_value("51 kg")
    expect(page.locator("[data-stale] .statement")).to_be_visible()
    expect(page.locator(".headline button")).to_be_disabled()
    fill(page, F0, "51 kHz")
    fill(page, "budget.components.1.bits", "12")
    expect(page.locator(".note:not(:empty)")).to_have_count(0)
    expect(page.locator("[data-stale]:visible")).to_have_count(0)


def test_a_plot_zooms_and_shows_values(page, address):
    open_example(page, address)
    fill(page, "observation.duration", "0.35 ms")
    chart = page.locator(".chart").first

    def shown():
        return list(map(float, chart.get_attribute("data-range").split()))

    chart.press("+")
    assert shown() == pytest.approx([87.5, 262.5])
    chart.press("0")
    area = chart.locator(".chart-canvas").bounding_box()

    def move(microseconds):
        page.mouse.move(area["x"] + 58 + (area["width"] - 72) * microseconds / 350, area["y"] + 60, steps=3)

    move(120)
    expect(chart.locator(".chart-values")).to_contain_text(re.compile(r"input x: (1000|999\.\d)"))
    page.mouse.down()
    move(200)
    page.mouse.up()
    assert shown() == pytest.approx([120, 200], abs=2)
    press(page, "Show all")
    assert shown() == pytest.approx([0, 350])


def test_long_work_can_be_cancelled(page, address):
    open_example(page, address)
    study = (ROOT / "examples" / "end_gauge.toml").read_text("utf-8")
    study = re.sub(r"(?m)^monte_carlo.*\n", "", study)
    upload(page, "long.toml", study.replace("[budget]", "[budget]\nmonte_carlo = { trials = 2e7 }"))
    expect(page.locator("[data-name=study] [role=progressbar]")).to_be_visible()
    press(page, "Cancel")
    expect(page.locator("[data-name=study]")).to_have_attribute("data-state", "stopped")
    expect(page.locator("[data-stale] .statement")).to_be_visible()
    press(page, "Examples")
    page.locator(".q-menu").get_by_text("Thermometer plunged").click()
    expect(page.locator(".statement")).to_contain_text("°C")
    settled(page)


def test_course(page, address, cli, tmp_path):
    open_page(page, f"{address}/course")
    choose(page, "variant", "5")
    u = json.loads(cli("course", 5, "--variant", 5, "--json")[1])["spectral"]["u"]
    expect(page.locator(".paper").first).to_contain_text(f"{u:.4g}")
    with zipfile.ZipFile(downloaded(page, tmp_path, "This assignment")) as word:
        assert b"<m:oMath" in word.read("word/document.xml")

    choose(page, "variant", "My own problem")
    fill(page, "assignment5.equation", "tau*y' + y = x")
    fill(page, "assignment5.input", "x")
    fill(page, "assignment5.signal", "exp(-t)")
    fill(page, "assignment5.parameters.tau.value", "0,5")
    page.get_by_role("tab", name="Check my work").click()
    transfer, image = "steps.assignment5.transfer", "steps.assignment5.image"
    field(page, transfer).fill("1/(tau*s - 1)")
    expect(note(page, transfer)).to_contain_text("sign")
    field(page, transfer).fill("2/(s + 2)")
    expect(note(page, transfer)).to_have_text("Right.")
    field(page, image).fill("1/(s +")
    expect(note(page, image)).to_have_class(re.compile("refusal"))
    expect(note(page, transfer)).to_have_text("Right.")

    saved = downloaded(page, tmp_path, "Save")
    choose(page, "variant", "7")
    choose(page, "assignment", "3")
    fill(page, "assignment3.range_V", "many")
    expect(note(page, "assignment3.range_V")).to_contain_text("not a number")
    drop(page, saved)
    expect(field(page, "assignment5.parameters.tau.value")).to_have_value("0,5")
    expect(note(page, transfer)).to_have_text("Right.")


def test_calibrate(page, address, cli, tmp_path):
    open_page(page, f"{address}/calibrate")
    report = page.locator(".paper")
    drop(page, CALIBRATION / "plunge.csv")
    act(page, "Restore it")
    expect(note(page, "transducer.way")).to_contain_text("no model has been fitted yet")
    drop(page, CALIBRATION / "certificate.csv")
    expect(report).to_contain_text("u_phase")
    act(page, "Fit a model to it")
    choose(page, "fit.transducer.way", "Model")
    # The certificate was made for a resonance at 24 kHz.
    expect(report).to_contain_text(re.compile(r"23\.99\d|24\.00\d"))
    assert tomllib.loads(downloaded(page, tmp_path, "Save the model").read_text("utf-8"))["parameters"]["f0"]

    drop(page, CALIBRATION / "shock.csv")
    expect(report).to_contain_text("1 MHz")
    act(page, "Restore it")
    (tmp_path / "shock.csv").write_bytes((CALIBRATION / "shock.csv").read_bytes())
    saved = downloaded(page, tmp_path, "Save the study")
    assert 'channel = "sensor"' in saved.read_text("utf-8")
    expect(report).to_contain_text(statement_of(cli, saved))

    drop(page, CALIBRATION / "shock.toml")
    expect(note(page, "transducer.model")).to_contain_text("has not been uploaded")
    drop(page, CALIBRATION / "model.toml")
    expect(report).to_contain_text(statement_of(cli, CALIBRATION / "shock.toml"))


@pytest.mark.skipif(not firefox(), reason="Firefox is not on the path")
def test_a_path_through_each_page_in_firefox(address, cli, tmp_path):
    with firefox_tab(tmp_path) as page:
        page.open(f"{address}/?lang=en")
        page.press("Accelerometer under")
        first = page.text(".statement")
        page.press("Pin this design")
        page.fill(F0, "21 kHz")
        assert page.text(".statement") != first in page.text(".pins .best")
        assert "A: e(t)" in page.text(".chart:has(canvas)", "e(t)")

        page.open(f"{address}/course?lang=en")
        page.fill("options.duration", "5")
        page.fill("options.sample_rate", "20 kHz")
        page.fill("assignment5.parameters.omega0.value", "2,5")
        page.open(f"{address}/course?lang=en")
        assert "0.08511" in page.text(".paper")

        page.open(f"{address}/calibrate?lang=en")
        page.drop(*(CALIBRATION / name for name in ("shock.toml", "model.toml", "shock.csv")))
        assert statement_of(cli, CALIBRATION / "shock.toml") in page.text(".paper", "±")


def test_a_page_reaches_no_path_and_names_stay_text(page, address):
    open_page(page, f"{address}/")
    study = (
        f"title = '{MARKUP}'\n[transducer]\nmodel = 'lag'\n[signal]\nfile = '{CALIBRATION / 'plunge.csv'}'\n"
    )
    upload(page, "study.toml", study + f"[budget]\ncomponents = [{{ name = '{MARKUP}', u = 1 }}]")
    expect(note(page, "signal.file")).to_contain_text("has not been uploaded")
    with answered(page):
        upload(page, f"{MARKUP}.csv", f"time (s),{MARKUP}\n" + "".join(f"{n},{n % 7}\n" for n in range(50)))
    expect(page.locator(".file")).to_contain_text("_img src=x")
    choose(page, "signal.file", "_img")
    expect(page.locator(".halves .card").first).to_contain_text(MARKUP)
    with answered(page):
        upload(page, "pins.toml", f"designs = [{{ name = '{MARKUP}', model = 'lag' }}]\n{LAG_AND_STEP}")
    expect(page.locator(".pins")).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0

    open_page(page, f"{address}/calibrate")
    choose(page, "read.file", "_img")
    expect(page.locator(".chart-title")).to_have_text([MARKUP])
    page.locator(".chart-canvas").hover()
    expect(page.locator(".chart-values")).to_be_visible()
    assert (page.locator("img").count(), page.evaluate("window.ran")) == (0, None)
    for foreign in ({"Host": "foreign.test"}, {"Origin": "http://foreign.test"}):
        assert page.request.get(address, headers=foreign).status == 403


@pytest.mark.parametrize("path", ["", "course", "calibrate"])
def test_a_narrow_screen_and_the_keyboard(page, address, path):
    page.set_viewport_size({"width": 360, "height": 740})
    open_page(page, f"{address}/{path}?lang=uk")
    if path != "course":
        act(page, "Приклад" if path else "Термометр, занурений у термостат")
    widths = page.locator("html, .inputs, .outputs").evaluate_all("all => all.map((own) => own.scrollWidth)")
    assert max(widths) <= 360
    controls = ":is(input, textarea, button, summary, [data-slider], .chart):not(:disabled, .disabled *)"
    page.evaluate("document.addEventListener('focusin', (event) => event.target.dataset.reached = '')")
    count = page.locator(controls).count()
    for _ in range(count + 15):
        page.keyboard.press("Tab")
    missed = page.locator(controls).evaluate_all(
        """all => all.filter((own) => own.checkVisibility() && !("reached" in own.dataset))
                     .map((own) => own.outerHTML.slice(0, 200))"""
    )
    assert missed == []


@pytest.mark.parametrize(("assignment", "variant"), [("1", "23"), ("4", "12"), ("5", "23")])
def test_no_formula_or_table_is_cut_off(page, address, assignment, variant):
    open_page(page, f"{address}/course?lang=uk")
    if assignment != "5":
        choose(page, "assignment", assignment)
    if variant != "12":
        choose(page, "variant", variant)
    cut_off = "all => all.filter((own) => own.scrollWidth > own.clientWidth + 1).map((own) => own.innerText)"
    for width in (1400, 1100, 900, 700, 500, 360):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.locator(".lines, .table, .outputs").evaluate_all(cut_off) == [], width
    press(page, "Сховати форму")
    expect(field(page, "variant")).to_be_hidden()
