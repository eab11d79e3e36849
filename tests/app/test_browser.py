"""The three journeys and the guards, in Chromium.

These tests are skipped without Playwright and a browser, unless DYNUNC_BROWSER names one.
"""

import json
import os
import re
import tomllib
import zipfile

import pytest

from tests.app.driving import PATIENCE, ROOT, choose, chromium, field, launched, note, open_page, settled

if "DYNUNC_BROWSER" not in os.environ:
    pytest.importorskip("playwright")
    if not chromium():
        pytest.skip("Chromium is not on the path", allow_module_level=True)

from playwright.sync_api import expect

CALIBRATION = ROOT / "examples" / "calibration"
F0 = "transducer.parameters.f0.value"
MARKUP = "<img src=x onerror=window.ran=1>"


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE)
    with launched() as own:
        yield own


@pytest.fixture
def page(browser, address):
    """A new tab, which must raise no error and ask nothing of any other server."""
    own, faults = browser.new_page(viewport={"width": 1400, "height": 900}), []
    own.set_default_timeout(PATIENCE)
    own.on("pageerror", faults.append)
    own.on("console", lambda message: message.type == "error" and faults.append(message.text))
    own.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))
    yield own
    own.close()
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def downloaded(page, folder, *names):
    with page.expect_download() as waiting:
        press(page, names[0])
        for name in names[1:]:
            page.get_by_text(name, exact=True).click()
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
    page.evaluate(script, [file.name, file.read_text("utf-8")])
    expect(page.locator(".file", has_text=re.compile(f"^{file.name}"))).to_be_visible()


def statement_of(cli, study):
    return re.search(r"^\w+ = \(.* ± .*", cli("run", study)[1], re.M)[0]


def picture(chart):
    return chart.locator("canvas").first.evaluate("canvas => canvas.toDataURL()")


def test_evaluate(page, address, cli, tmp_path):
    open_page(page, address)
    statement, charts = page.locator(".statement"), page.locator(".chart")
    budget = page.locator(".halves .card").first
    first, before = statement.inner_text(), [*map(picture, charts.all()), budget.inner_text()]
    assert len(before) == 5

    page.locator(f'[data-slider="{F0}"]').focus()
    for key in ["PageDown"] * 6 + ["PageUp"] * 3:
        page.keyboard.press(key)
    expect(field(page, F0)).to_have_value(f"{51.4 * 10**-0.3:.3g} kHz")
    settled(page)
    after = [*map(picture, charts.all()), budget.inner_text()]
    assert [old != new for old, new in zip(before, after, strict=True)] == [True] * 5

    saved = downloaded(page, tmp_path, "Save")
    printed = json.loads(cli("run", saved, "--json")[1])
    second = statement.inner_text()
    assert first != second == statement_of(cli, saved)
    assert json.loads(downloaded(page, tmp_path, "Report", "JSON").read_text("utf-8")) == printed

    press(page, "Pin this design")
    field(page, F0).fill("51.4 kHz")
    expect(statement).to_have_text(first)
    pinned = page.locator(".pins tbody tr").first
    expect(pinned).to_contain_text("f0 = 25.8 kHz" + second)
    expect(charts.nth(1)).to_contain_text("A: e(t)")

    page.get_by_role("link", name="Українська").click()
    expect(pinned).to_contain_text("пік = ")
    expect(field(page, F0)).to_have_value("51.4 kHz")
    press(page, "Повернутися до A")
    expect(field(page, F0)).to_have_value("25.8 kHz")


def test_typing_an_equation_and_a_data_sheet(page, address, tmp_path):
    open_page(page, address)
    choose(page, "transducer.way", "Differential equation")
    field(page, "transducer.equation").fill("")
    field(page, "transducer.equation").press_sequentially("tau*y' + y = a")
    expect(page.locator(".typeset").first).to_contain_text("τ")
    expect(note(page, "transducer.parameters.tau.value")).to_contain_text("tau")
    expect(field(page, "transducer.parameters.β.value")).to_have_count(0)
    field(page, "transducer.parameters.tau.value").fill("0.2 ms")
    choose(page, "signal.shape", "Step")
    # The fields below move up when this one goes, and a click must not land while they do.
    expect(field(page, "signal.parameters.width.value")).to_have_count(0)
    settled(page)
    choose(page, "budget.measurand.kind", "Value at a time")
    field(page, "budget.measurand.time").fill("0.22 ms")
    # One time constant after the step, the reading is 1000 (1 - 1/e).
    expect(page.locator(".halves .card").last).to_contain_text("632")
    settled(page)
    transducer = tomllib.loads(downloaded(page, tmp_path, "Save").read_text("utf-8"))["transducer"]
    assert transducer == {"equation": "tau*y' + y = a", "input": "a", "parameters": {"tau": "0.2 ms"}}

    press(page, "Add a term")
    # A person is slower than the menu, which takes the focus once it has opened.
    expect(page.locator(".q-menu")).to_be_focused()
    page.get_by_text("Repeated readings").click()
    expect(field(page, "budget.components.3.readings")).to_be_focused()
    page.keyboard.type("630 632 634")
    # Their standard deviation is 2, and that of their mean 2/√3.
    expect(page.locator(".halves .card").first).to_contain_text("1.15")

    choose(page, "transducer.way", "Data sheet")
    field(page, "transducer.data_sheet.resonance").fill("12.5 kHz")
    expect(page.locator(".halves .card").last).to_contain_text("12500")
    choose(page, "transducer.way", "Differential equation")
    expect(field(page, "transducer.equation")).to_have_value("tau*y' + y = a")


def test_a_refusal_stands_beside_its_field(page, address):
    open_page(page, f"{address}/?lang=uk")
    field(page, F0).fill("51 kg")
    field(page, "budget.components.1.bits").fill("-3")
    expect(note(page, "budget.components.1.bits")).to_contain_text(re.compile("[а-я]{4}"))
    expect(note(page, F0)).to_contain_text("kg")
    expect(field(page, F0)).to_have_value("51 kg")
    expect(page.locator("[data-stale] .statement")).to_be_visible()
    expect(page.locator(".headline button")).to_be_disabled()
    field(page, F0).fill("51 kHz")
    field(page, "budget.components.1.bits").fill("12")
    expect(note(page, "budget.components.1.bits")).to_be_empty()
    settled(page)
    expect(note(page, F0)).to_be_empty()
    expect(page.locator("[data-stale]:visible")).to_have_count(0)


def test_a_plot_zooms_and_shows_values(page, address):
    open_page(page, address)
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
    open_page(page, address)
    study = (ROOT / "examples" / "end_gauge.toml").read_text("utf-8")
    study = re.sub(r"(?m)^monte_carlo.*\n", "", study)
    upload(page, "long.toml", study.replace("[budget]", "[budget]\nmonte_carlo = { trials = 2e7 }"))
    expect(page.locator("[data-name=study] [role=progressbar]")).to_be_visible()
    press(page, "Cancel")
    settled(page, "stopped")
    expect(page.locator("[data-stale] .statement")).to_be_visible()
    press(page, "Examples")
    page.get_by_text("Thermometer plunged").click()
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
    field(page, "assignment5.equation").fill("tau*y' + y = x")
    field(page, "assignment5.input").fill("x")
    field(page, "assignment5.signal").fill("exp(-t)")
    field(page, "assignment5.parameters.tau.value").fill("0,5")
    page.get_by_role("tab", name="Check my work").click()
    field(page, "steps5.transfer").fill("1/(tau*s - 1)")
    expect(note(page, "steps5.transfer")).to_contain_text("sign")
    field(page, "steps5.transfer").fill("2/(s + 2)")
    expect(note(page, "steps5.transfer")).to_have_text("Right.")
    field(page, "steps5.image").fill("1/(s +")
    expect(note(page, "steps5.image")).to_have_class(re.compile("refusal"))
    expect(note(page, "steps5.transfer")).to_have_text("Right.")

    choose(page, "assignment", "3")
    field(page, "assignment3.range_V").fill("many")
    expect(note(page, "assignment3.range_V")).to_contain_text("not a number")


def test_calibrate(page, address, cli, tmp_path):
    open_page(page, f"{address}/calibrate")
    report = page.locator(".paper")
    drop(page, CALIBRATION / "plunge.csv")
    press(page, "Restore it")
    expect(page.locator("[data-name=calibration]")).to_contain_text("no model has been fitted yet")
    drop(page, CALIBRATION / "certificate.csv")
    expect(report).to_contain_text("u_phase")
    press(page, "Fit a model to it")
    choose(page, "transducer.way", "Model")
    # The certificate was made for a resonance at 24 kHz.
    expect(report).to_contain_text(re.compile(r"2399\d|2400\d"))
    assert tomllib.loads(downloaded(page, tmp_path, "Save the model").read_text("utf-8"))["parameters"]["f0"]

    drop(page, CALIBRATION / "shock.csv")
    expect(report).to_contain_text("1 MHz")
    press(page, "Restore it")
    field(page, "restore.channel").fill("senser")
    expect(note(page, "restore.channel")).to_contain_text('Did you mean "sensor"')
    field(page, "restore.channel").fill("sensor")
    (tmp_path / "shock.csv").write_bytes((CALIBRATION / "shock.csv").read_bytes())
    saved = downloaded(page, tmp_path, "Save the study")
    expect(report).to_contain_text(statement_of(cli, saved))

    upload(page, "shock.toml", (CALIBRATION / "shock.toml").read_text("utf-8"))
    expect(note(page, "transducer.model")).to_contain_text("has not been uploaded")
    drop(page, CALIBRATION / "model.toml")
    expect(report).to_contain_text(statement_of(cli, CALIBRATION / "shock.toml"))


def test_a_page_reaches_no_path_and_names_stay_text(page, address):
    open_page(page, address)
    study = (
        f"title = '{MARKUP}'\n[transducer]\nmodel = 'lag'\n[signal]\nfile = '{CALIBRATION / 'plunge.csv'}'\n"
    )
    upload(page, "study.toml", study + f"[budget]\ncomponents = [{{ name = '{MARKUP}', u = 1 }}]")
    expect(note(page, "signal.file")).to_contain_text("has not been uploaded")
    upload(page, f"{MARKUP}.csv", f"time (s),{MARKUP}\n" + "".join(f"{n},{n % 7}\n" for n in range(50)))
    expect(page.locator(".file")).to_contain_text("_img src=x")
    choose(page, "signal.file", "_img")
    expect(page.locator(".halves .card").first).to_contain_text(MARKUP)
    settled(page)
    press(page, "Pin this design")
    field(page, "title").fill("Another")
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
