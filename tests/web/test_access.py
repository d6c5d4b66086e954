"""Who is let in. No test here listens anywhere but on loopback."""

import shutil
import signal
import socket
import ssl
import subprocess
from contextlib import closing
from http.client import HTTPSConnection

import pytest

from station.cli import web
from station.line.supervisors import Supervisors, Viewers
from station.standard.errors import UserError
from station.web import access
from tests.support import command
from tests.web.view import View, served

LOGIN = "办公室", "long secret"
EVERY_PATH = [
    "/",
    "/quality",
    "/units?serial=A",
    "/units/A",
    "/reports/A",
    "/plots/A",
    "/metrics",
    "/static/view.css",
]


@pytest.fixture(autouse=True)
def no_wait_after_a_wrong_secret(monkeypatch):
    monkeypatch.setattr(access, "_WRONG_SECRET_S", 0)


@pytest.fixture
def cannot_listen(monkeypatch):
    def create_server(address, **_):
        raise AssertionError(f"it would have listened on {address[0]}")

    monkeypatch.setattr(socket, "create_server", create_server)


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.9"])
def test_any_address_but_loopback_is_refused_without_a_login(store, tmp_path, cannot_listen, host):
    with pytest.raises(UserError, match=r"needs a login\. Add one with `station viewer add NAME`"):
        web.web(tmp_path, host=host)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"host": ""}, "not an IP address"),
        ({"line": True}, "needs the line's database"),
        ({"certificate": "absent.pem"}, "certificate absent.pem cannot be used"),
    ],
)
def test_a_wrong_option_is_named(store, tmp_path, cannot_listen, options, complaint):
    with pytest.raises(UserError, match=complaint):
        web.web(tmp_path, **options)


def test_a_wrong_folder_a_busy_port_and_a_missing_library_are_explained(store, tmp_path, monkeypatch):
    with pytest.raises(UserError, match="Give --data"):
        web.web(tmp_path / "elsewhere")
    with socket.create_server(("127.0.0.1", 0)) as busy, pytest.raises(UserError, match="another --port"):
        web.web(tmp_path, port=busy.getsockname()[1])
    monkeypatch.setattr(web, "find_spec", lambda name: name != "uvicorn")
    with pytest.raises(UserError, match=r"needs uvicorn.*\[web\]"):
        web.web(tmp_path)


def test_without_a_login_only_this_machines_own_names_are_answered(view):
    def answers(*hosts):
        return {view.request("/metrics", headers={"Host": host}).status_code for host in hosts}

    assert answers("localhost", "LOCALHOST:9", "127.0.0.1:8080", "[::1]:8080") == {200}
    assert answers("other.example", "localhost.example:8080", "127.0.0.1.example", "") == {421}


def test_with_a_login_every_address_needs_it(view, tmp_path):
    Viewers(tmp_path).add(*LOGIN)
    assert {view.request(path).status_code for path in EVERY_PATH} == {401}
    assert view.request("/").headers["WWW-Authenticate"].startswith("Basic ")
    assert view.request("/", auth=LOGIN, headers={"Host": "line.example"}).status_code == 200
    assert view.request("/", auth=(LOGIN[0], "wrong secret")).status_code == 401
    assert view.request("/", headers={"Authorization": "Basic ???"}).status_code == 401


def test_viewers_and_supervisors_cannot_stand_in_for_each_other(view, tmp_path):
    Viewers(tmp_path).add(*LOGIN)
    Supervisors(tmp_path).add("lead", "another secret")
    assert view.request("/", auth=("lead", "another secret")).status_code == 401
    assert not Supervisors(tmp_path).verify(*LOGIN)


def test_losing_the_logins_shuts_the_view_and_does_not_open_it(store, tmp_path):
    view = View(tmp_path, on_loopback=False)
    Viewers(tmp_path).add(*LOGIN)
    assert view.request("/", auth=LOGIN).status_code == 200
    Viewers(tmp_path).remove(LOGIN[0])
    assert view.request("/", auth=LOGIN).status_code == view.request("/").status_code == 401
    (tmp_path / "viewers.toml").write_text("damaged")
    assert View(tmp_path).request("/").status_code == 503


def test_removing_the_last_viewer_leaves_a_loopback_view_closed_after_a_restart_too(view, tmp_path):
    Viewers(tmp_path).add(*LOGIN)
    cookie = view.request("/", auth=LOGIN).headers["Set-Cookie"].partition(";")[0]
    Viewers(tmp_path).remove(LOGIN[0])
    assert view.request("/", auth=LOGIN, headers={"Cookie": cookie}).status_code == 401
    assert view.request("/").status_code == View(tmp_path).request("/").status_code == 401


def test_the_file_that_a_release_left_with_no_viewer_keeps_the_view_closed(store, tmp_path):
    (tmp_path / "viewers.toml").write_text("format = 1\n\n[viewers]\n")
    view = View(tmp_path)
    assert view.request("/").status_code == 401
    (tmp_path / "viewers.toml").unlink()
    assert (view.request("/").status_code, View(tmp_path).request("/").status_code) == (401, 200)


@pytest.mark.parametrize("header", ["Forwarded", "X-Forwarded-For", "X-Real-IP"])
def test_without_a_login_a_proxy_is_not_answered(view, header):
    assert view.request("/", headers={header: "192.0.2.9"}).status_code == 421


@pytest.mark.parametrize("name", ["line:1", "一线：办公室"])
def test_a_new_viewers_name_cannot_hold_a_colon(tmp_path, name):
    with pytest.raises(UserError, match="cannot hold a colon"):
        Viewers(tmp_path).add(name, "long secret")


def test_a_stored_name_with_a_colon_and_a_secret_with_one_can_log_in(view, tmp_path):
    Viewers(tmp_path).add("stored", "long:secret")
    path = tmp_path / "viewers.toml"
    path.write_text(path.read_text().replace("stored", '"line:1"'))
    Viewers(tmp_path).add("line", "other:secret")
    for login in (("line:1", "long:secret"), ("line", "other:secret")):
        assert view.request("/metrics", auth=login).status_code == 200


def test_a_wrong_secret_is_logged_with_its_address_and_nothing_that_may_be_secret(view, tmp_path, caplog):
    Viewers(tmp_path).add(*LOGIN)
    for login in (LOGIN, (LOGIN[0], "long secreT"), LOGIN[::-1]):
        view.request("/metrics", auth=login)
    assert caplog.messages == [
        'A wrong secret for the viewer "办公室" came from 127.0.0.1.',
        "A wrong secret for an unknown viewer came from 127.0.0.1.",
    ]


def test_nothing_can_be_posted(view):
    assert {view.request(path, "POST").status_code for path in EVERY_PATH} == {405}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is absent")
def test_the_command_serves_https_to_a_viewer_and_ends_cleanly(store, tmp_path):
    (tmp_path / "station.toml").touch()
    assert command("viewer", "add", "office", "--data", tmp_path, input=b"long secret\n").returncode == 0
    assert "long secret" not in (tmp_path / "viewers.toml").read_text()
    pem = tmp_path / "view.pem"
    made = "req -x509 -newkey ed25519 -nodes -subj /CN=view -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(["openssl", *made.split(), "-keyout", pem, "-out", pem], check=True, capture_output=True)
    with served(tmp_path, "--certificate", str(pem)) as (address, process):
        assert address.startswith("https://127.0.0.1:")
        trust = ssl.create_default_context(cafile=pem)
        for headers, code in (({}, 401), ({"Authorization": "Basic b2ZmaWNlOmxvbmcgc2VjcmV0"}, 200)):
            with closing(HTTPSConnection(address.removeprefix("https://"), context=trust)) as connection:
                connection.request("GET", "/metrics", headers=headers)
                assert connection.getresponse().status == code
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 0
    assert (tmp_path / "web.log").read_text() == ""
