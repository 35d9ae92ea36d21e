"""Who may speak to the panel's server."""

import json
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from relay87_host.panel import web
from relay87_host.panel.actions import Actions


@pytest.fixture(scope="module")
def server():
    done = []
    actions = Actions(SimpleNamespace(ask=lambda job: job(None)))
    actions.named["reset"] = lambda client, value: done.append(value) or "done"
    with web.serve(lambda: {"private": 1}, actions) as address:
        url = urlsplit(address)

        def ask(path, body=None, root=url.path, **changes):
            done.clear()
            headers = {"Host": url.netloc, "Content-Type": "application/json"}
            headers |= {"Origin": f"http://{url.netloc}"} if body else {}
            headers = {name: value for name, value in (headers | changes).items() if value}
            connection = HTTPConnection(url.hostname, url.port, timeout=60)
            connection.request("POST" if body else "GET", root + path, body, headers)
            reply = connection.getresponse()
            reply.text, reply.obeyed = reply.read().decode(), bool(done)
            connection.close()
            return reply

        yield SimpleNamespace(ask=ask, url=url)


def test_the_page_itself_is_served_on_the_loopback_address_and_confined(server):
    assert server.url.hostname == "127.0.0.1" and len(server.url.path) > 20
    assert json.loads(server.ask("view").text) == {"private": 1}
    assert server.ask("do/reset", "null").obeyed
    page = server.ask("")
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
    assert "Access-Control-Allow-Origin" not in page.headers


@pytest.mark.parametrize("path", ["", "panel.js", "view", "choices", "event/1", "do/reset"])
def test_any_one_wrong_credential_is_refused_everywhere(server, path):
    rebound = f"rebound.test:{server.url.port}"
    strangers = [
        {"root": "/"},
        {"root": server.url.path[:-2] + "/"},
        {"root": "/%C3%A9/"},
        {"Host": rebound},
        {"Host": rebound, "Origin": f"http://{rebound}"},
        {"Origin": "http://127.0.0.1"},
        {"Origin": "null"},
    ]
    body = "null" if path.startswith("do") else None
    for stranger in strangers + [{"Origin": None}] * bool(body):
        reply = server.ask(path, body, **stranger)
        assert (reply.status, reply.obeyed) == (403, False), stranger
        assert server.url.path not in reply.text


@pytest.mark.parametrize(
    ("path", "body", "status"),
    [
        ("do/reset", None, 404),
        ("do/reset", "{", 400),
        ("do/reset", f'"{"x" * 2000}"', 413),
        ("do/erase", "null", 400),
        ("do/scheme", '"none"', 400),
        ("do/test", "[]", 400),
        ("..%2Fweb.py", None, 404),
    ],
    ids=["get", "cut", "long", "unknown", "scheme", "scenario", "outside"],
)
def test_a_bad_request_does_nothing(server, path, body, status):
    reply = server.ask(path, body)
    assert reply.status in (status, 405) and not reply.obeyed


@pytest.mark.parametrize("options", [["--virtual", "--port", "COM3"], ["--port", "absent"]])
def test_the_command_refuses_a_port_that_it_cannot_use(cli, options):
    outcome = cli("panel", *options)
    assert (outcome.status, outcome.out) == (2, "") and "--port" in outcome.err
