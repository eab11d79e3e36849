"""An ordinary Firefox, driven by WebDriver BiDi. Playwright drives only a build of its own."""

import json
import re
import shutil
import subprocess
from contextlib import contextmanager

from websockets.sync.client import connect

from tests.app.driving import PATIENCE

_TOOLS = """
const find = (selector, text = "") =>
  [...document.querySelectorAll(selector)].find((own) => own.textContent.includes(text));
const until = async (condition) => {
  while (!condition()) await new Promise(requestAnimationFrame);
  return condition();
};
const answered = async (change, before = find(".outputs > .status").dataset.ended) => {
  change();
  await until(() => find(".outputs > .status") && find(".outputs > .status").dataset.ended !== before);
  await until(() => !find(".status[data-state=busy]"));
};
"""


def firefox():
    return shutil.which("firefox-esr") or shutil.which("firefox")


class Tab:
    def __init__(self, socket):
        self._socket, self._count = socket, 0
        self._call("session.new", capabilities={})
        self._context = self._call("browsingContext.getTree")["contexts"][0]["context"]

    def _call(self, method, **parameters):
        self._count += 1
        self._socket.send(json.dumps({"id": self._count, "method": method, "params": parameters}))
        answer = json.loads(self._socket.recv(PATIENCE / 1000))
        assert answer["type"] == "success", (parameters, answer)
        return answer["result"]

    def _run(self, script, *arguments):
        source = f"(async (...given) => {{ {_TOOLS} {script} }})(...{json.dumps(arguments)})"
        result = self._call(
            "script.evaluate", expression=source, target={"context": self._context}, awaitPromise=True
        )
        assert result["type"] == "success", result
        return result["result"].get("value")

    def open(self, url):
        self._call("browsingContext.navigate", context=self._context, url=url, wait="complete")
        self._run('await answered(() => {}, "0")')

    def press(self, name):
        self._run('await answered(() => find("button", given[0]).click())', name)

    def fill(self, key, text):
        script = """const field = find(`[data-key="${given[0]}"]`);
            field.value = given[1];
            await answered(() => field.dispatchEvent(new Event("input", { bubbles: true })))"""
        self._run(script, key, text)

    def drop(self, *files):
        script = """const dataTransfer = new DataTransfer();
            for (const [name, text] of given) dataTransfer.items.add(new File([text], name));
            const event = Object.assign(new Event("drop", { cancelable: true }), { dataTransfer });
            await answered(() => document.dispatchEvent(event))"""
        self._run(script, *([file.name, file.read_text("utf-8")] for file in files))

    def text(self, selector, containing=""):
        """That of the first such element, once there is one."""
        return self._run("return (await until(() => find(...given))).textContent", selector, containing)


@contextmanager
def firefox_tab(profile):
    # It looks up no name, so it reaches only the app.
    (profile / "user.js").write_text('user_pref("network.dns.disabled", true);')
    command = [firefox(), "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = next(found[0] for line in process.stderr if (found := re.search(r"ws://127\S+", line)))
            with connect(f"{address}/session", proxy=None, open_timeout=PATIENCE / 1000) as socket:
                yield Tab(socket)
        finally:
            process.terminate()
