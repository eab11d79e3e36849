"""From a slider's move to the redrawn plots, against an empty round trip of the same page.

Each is timed in the browser, from the key that moves the slider to the frame that shows an answer. The empty
trip's answer is the slider's number, which the server writes into its field without computing anything.
It needs Playwright and Chromium.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from harness import Ratio

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.app.driving import act, answered, launched, open_page, served

_MOVES = 15
_MOVE = """(slider) => {
    const field = document.querySelector(`[data-key="${slider.dataset.slider}"]`);
    const elapsed = () => (performance.now() - start) / 1000;
    const painted = (wait) => new Promise((resolve) =>
        wait(() => requestAnimationFrame(() => setTimeout(() => resolve(elapsed())))));
    const number = painted((done) => new MutationObserver(done).observe(field, { attributes: true }));
    const plots = [...document.querySelectorAll(".chart")].slice(0, 4).map((chart) =>
        painted((done) => chart.addEventListener("drawn", done, { once: true })));
    const start = performance.now();
    for (const type of ["keydown", "keyup"])
        slider.dispatchEvent(new KeyboardEvent(type, { key: "ArrowLeft", keyCode: 37, bubbles: true }));
    return Promise.all([number, ...plots]);
}"""


def run() -> Iterator[Ratio]:
    moves = []
    with served() as address, launched() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        open_page(page, f"{address}/")
        act(page, "Accelerometer under a half-sine shock")
        for _ in range(_MOVES):
            with answered(page):
                moves.append(page.locator('[data-slider="transducer.parameters.f0.value"]').evaluate(_MOVE))
    empty = median(times[0] for times in moves)
    drawn = median(max(times[1:]) for times in moves)
    yield Ratio("App: a slider redraws four plots / An empty round trip", drawn, empty, 5)
