"""The app's screenshots. They need Playwright and Chromium."""

from contextlib import contextmanager

from tests.app.driving import act, answered, fill, launched, open_page, served


@contextmanager
def _shown(page_name, path):
    with served() as address, launched() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 1000})
        open_page(page, f"{address}/{page_name}")
        yield page
        page.mouse.move(0, 0)
        page.evaluate("document.activeElement.blur()")
        page.screenshot(path=path, animations="disabled")


def app_evaluate(path):
    with _shown("?lang=en", path) as page:
        act(page, "Accelerometer under a half-sine shock")
        act(page, "Pin this design")
        fill(page, "transducer.parameters.f0.value", "21 kHz")


def app_course(path):
    with _shown("course?lang=uk", path):
        pass


def app_calibrate(path):
    with _shown("calibrate?lang=en", path) as page:
        act(page, "Example")
        with answered(page):
            page.get_by_role("tab", name="Restore").click()
        page.get_by_text("Uncorrected").first.wait_for()
