import json
import tomllib
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
import tomlkit
from knees import HINGE


def send(address, path, body=None, token=True, **headers):
    address = urlsplit(address)
    connection = HTTPConnection(address.netloc, timeout=20)
    connection.request("GET" if body is None else "POST", f"{path}?{address.query}" if token else path, body, headers)
    response = connection.getresponse()
    text = response.read().decode()
    connection.close()
    return response, text


@pytest.mark.parametrize(
    ("path", "body"), [("/", None), ("/static/design.js", None), ("/design/knees", "{}"), ("/bench/choices", "{}")]
)
def test_every_route_needs_the_token_our_host_and_our_origin(address, path, body):
    assert send(address, path, body)[0].status == 200
    assert send(address, path, body, Origin=f"http://{urlsplit(address).netloc}")[0].status == 200
    for query in ("", "?token=wrong", "?token=%C3%A9"):
        assert send(address, path + query, body, token=False)[0].status == 403
    assert send(address, path, body, Host=f"other.invalid:{urlsplit(address).port}")[0].status == 403
    for origin in ("http://other.invalid", "http://127.0.0.1:1", "null"):
        assert send(address, path, body, Origin=origin)[0].status == 403


def test_the_cookie_carries_the_token_for_our_own_page_only(address):
    response, _ = send(address, "/")
    cookie, *flags = response.getheader("Set-Cookie").split("; ")
    assert {"HttpOnly", "SameSite=Strict"} <= set(flags)
    assert "default-src 'self'" in response.getheader("Content-Security-Policy")
    assert send(address, "/", token=False, Cookie=cookie)[0].status == 200
    assert send(address, "/", token=False, Cookie=cookie, **{"Sec-Fetch-Site": "same-site"})[0].status == 403


def test_no_path_is_taken_from_the_browser(address, tmp_path):
    (tmp_path / "knee.toml").write_text(tomlkit.dumps(HINGE))
    response, text = send(address, "/design/sketch", json.dumps({"model": str(tmp_path / "knee.toml")}))
    assert response.status == 400 and "not a knee of this panel" in text
    meshed = tomllib.loads(tomlkit.dumps(HINGE))
    meshed["bodies"]["shank"] |= {"mesh": str(tmp_path / "shank.stl"), "mesh_unit": "mm"}
    response, text = send(address, "/design/open", tomlkit.dumps(meshed))
    assert response.status == 400 and "takes no path" in text


@pytest.mark.parametrize("route", ["sketch", "open", "save"])
@pytest.mark.parametrize("body", ["", "[1]", "= {", '{"model": "polycentric-knee", "pivots_mm": {"A": [NaN, 0]}}'])
def test_bad_input_gets_a_message(address, route, body):
    response, text = send(address, f"/design/{route}", body)
    assert response.status == 400 and json.loads(text)["message"]


def test_a_controller_that_does_not_load_is_refused_at_the_start(limbtwin):
    finished = limbtwin("panel", "--controller", "missing.py:Mine")
    assert finished.status == 2 and "missing.py" in finished.err
