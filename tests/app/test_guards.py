"""Who may talk to the server, and which files a page can reach. Every request goes to 127.0.0.1."""

import http.client
import os
import shutil
import socket
import stat
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from dynunc import DynuncError
from dynunc.app._home import open_privately, private_home
from dynunc.app._uploads import MOST_BYTES, MOST_FILES, safe_name
from dynunc.app.jobs._calibration import show_step, write_study
from dynunc.app.jobs._course import show_solution
from dynunc.app.jobs._study import write_study_report
from dynunc.records import MAX_BYTES
from tests.app.driving import ROOT

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport="
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}
WAYS = [("{}/course", {}, 200), (SOCKET + "polling", {}, 200), (SOCKET + "websocket", UPGRADE, 101)]


@pytest.fixture
def port(address):
    return urlsplit(address).port


def ask(address, path, headers, method="GET"):
    """In `path`, {} stands for the key; in a header, for the port."""
    port, path = urlsplit(address).port, path.format(urlsplit(address).path)
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request(method, path, headers={key: text.format(port) for key, text in headers.items()})
        with connection.getresponse() as response:
            return response.status, response.headers


@pytest.mark.skipif(not Path("/proc/net/tcp").exists(), reason="the list of sockets is Linux's")
def test_it_listens_on_loopback_alone(port):
    rows = [line.split() for file in Path("/proc/net").glob("tcp*") for line in file.read_text().splitlines()]
    listening = [row[1] for row in rows if row[3] == "0A" and row[1].endswith(f":{port:04X}")]
    assert listening == [f"0100007F:{port:04X}"]


@pytest.mark.parametrize(("path", "headers", "status"), WAYS)
@pytest.mark.parametrize("host", ["127.0.0.1:{}", "localhost:{}"])
def test_its_own_pages_are_served(address, path, headers, status, host):
    assert ask(address, path, headers | {"Host": host, "Origin": f"http://{host}"})[0] == status


@pytest.mark.parametrize(("path", "headers", "_"), WAYS)
@pytest.mark.parametrize(
    "foreign",
    [
        {"Host": "foreign.test:{}"},
        {"Host": "foreign.test:{}", "Origin": "http://foreign.test:{}"},
        {"Host": "127.0.0.1.foreign.test:{}"},
        {"Host": "foreign.test", "X-Forwarded-Host": "127.0.0.1:{}"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://foreign.test"},
        {"Origin": "http://127.0.0.1:{}.foreign.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "iframe"},
    ],
    ids=str,
)
def test_a_foreign_host_or_origin_is_refused(address, path, headers, _, foreign):
    assert ask(address, path, headers | foreign)[0] == 403


def test_a_page_may_load_nothing_from_elsewhere_and_not_be_framed(address):
    policy = ask(address, "/", {})[1]["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "frame-ancestors 'none'" in policy


def test_an_upload_past_the_limit_is_refused_unread(address):
    path = "/_nicegui/client/any/upload/1"
    assert ask(address, path, {"Content-Length": str(2 * MAX_BYTES)}, "POST")[0] == 413
    assert ask(address, path, {"Transfer-Encoding": "chunked"}, "POST")[0] == 411


def test_the_uploads_together_have_a_limit(context):
    with pytest.raises(DynuncError, match="past the limit"):
        context.uploads.check_room(MOST_BYTES + 1)
    for number in range(MOST_FILES):
        context.uploads.check_room(0)
        (context.uploads.folder / f"{number}.csv").touch()
    with pytest.raises(DynuncError, match="past the limit"):
        context.uploads.check_room(0)


@pytest.mark.parametrize(
    "name", ["../a.csv", "..\\a.csv", "/a.csv", "C:a.csv", "..", "", ".a", "con", "a\0b"]
)
def test_an_upload_stays_in_its_folder(context, name):
    (draft := context.uploads.folder / ".draft").touch()
    context.uploads.add(draft, name)
    assert context.uploads.names == [safe_name(name)]
    assert [path.name for path in context.uploads.folder.parent.iterdir()] == ["uploads"]


LAG = '[transducer]\ntransfer = "1/(1 + s/1e5)"\n'
STEP = '[signal]\nshape = "step"\nduration = 1\n'
STUDIES = {
    "model": ("model.toml", "[transducer]\nmodel = '{}'\n" + STEP),
    "stage": ("model.toml", "[transducer]\nchain = [{{ model = '{}' }}]\n" + STEP),
    "design": ("model.toml", "[[designs]]\nmodel = '{}'\n" + STEP),
    "table": ("certificate.csv", "[transducer]\ntable = {{ file = '{}' }}\n" + STEP),
    "record": ("plunge.csv", LAG + "[signal]\nfile = '{}'"),
    "psd": ("plunge.csv", LAG + "[signal]\npsd = '{}'"),
    "readings": ("plunge.csv", "[budget]\ncomponents = [{{ readings = {{ file = '{}', column = 2 }} }}]"),
    "input": (
        "plunge.csv",
        "[budget]\nequation = 'y = x'\ninputs.x.readings = {{ file = '{}', column = 2 }}",
    ),
    "restore": ("plunge.csv", LAG + "[restore]\nfile = '{}'"),
    "noise": ("plunge.csv", LAG + "[restore]\nfile = 'own.csv'\nnoise = {{ file = '{}' }}"),
}


@pytest.fixture
def outside(context):
    """The folder above the uploads, with files that any of the studies could use."""
    folder = context.uploads.folder.parent
    shutil.copytree(ROOT / "examples" / "calibration", folder, dirs_exist_ok=True)
    shutil.copy(folder / "plunge.csv", context.uploads.folder / "own.csv")
    return folder


@pytest.mark.parametrize("key", STUDIES)
def test_a_study_reaches_no_path(key, outside, context, answer):
    name, study = STUDIES[key]
    for path in (outside / name, f"../{name}", f"..\\{name}"):
        with pytest.raises(DynuncError, match="has not been uploaded"):
            answer(write_study_report, {}, study.format(path), "", "json", context)


def test_an_uploaded_model_reaches_only_other_uploads(outside, context, answer):
    study, inner = STUDIES["model"][1].format("outer.toml"), context.uploads.folder / "outer.toml"
    for path in (outside / "model.toml", "../model.toml"):
        inner.write_text(f"model = '{path}'")
        with pytest.raises(DynuncError, match=r"^transducer: outer\.toml: the file .* has not been uploaded"):
            answer(write_study_report, {}, study, "", "json", context)
    shutil.copy(outside / "model.toml", context.uploads.folder)
    inner.write_text("model = 'model.toml'")
    assert b'"budget"' in answer(write_study_report, {}, study, "", "json", context)["download"].content


def test_the_other_pages_reach_no_path(outside, context, answer):
    model, record = str(outside / "model.toml"), str(outside / "plunge.csv")
    own = {"chosen": {"fit": "own.csv", "restore": "own.csv"}}
    for step, table in (
        ("read", {"chosen": {"read": record}}),
        ("fit", {"chosen": {"fit": record}}),
        ("fit", own | {"files": {"own.csv": {"fit": {"transducer": {"model": model}}}}}),
        ("fit", own | {"files": {"own.csv": {"fit": {"kind": "pair", "reference": record}}}}),
        ("restore", own | {"transducer": {"model": model}}),
    ):
        with pytest.raises(DynuncError, match="has not been uploaded"):
            answer(show_step, step, table, context)
    with pytest.raises(DynuncError, match="has not been uploaded"):
        answer(write_study, own | {"transducer": {"model": model}}, context)
    with pytest.raises(DynuncError, match="unknown model"):
        answer(show_solution, {"assignment": 5, "variant": 1, "assignment5": {"model": model}}, context.tr)


@pytest.mark.skipif(os.name != "posix", reason="Windows has no modes")
def test_saved_work_and_the_key_are_private(tmp_path, monkeypatch):
    monkeypatch.setenv("DYNUNC_HOME", str(tmp_path))
    (tmp_path / "desk").mkdir(0o755)
    home, opened = private_home(), []
    assert stat.S_IMODE(home.stat().st_mode) == 0o700
    monkeypatch.setattr("sys.platform", "linux")
    monkeypatch.setattr("webbrowser.open", opened.append)
    open_privately("http://127.0.0.1:1/key/", home)
    assert opened == [(home / "open.html").as_uri()]


@pytest.mark.parametrize("path", ["/", "/other/", "/other/course", "{}0/calibrate", "/%D1%97/", "/a%3Fb/"])
def test_no_page_is_served_without_the_key(address, path):
    assert ask(address, path, {})[0] == 403


def test_without_the_extra_it_says_what_to_install(cli, monkeypatch):
    monkeypatch.setattr("dynunc.cli._commands.find_spec", lambda name: None)
    code, _, error = cli("app")
    assert code == 2
    assert 'pip install ".[app]"' in error


def test_a_port_that_cannot_be_had_is_refused(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is taken" in cli("app", "--port", taken.getsockname()[1])[2]
    assert "70000 is taken or not allowed" in cli("app", "--port", 70000)[2]
