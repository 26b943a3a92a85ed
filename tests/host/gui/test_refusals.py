"""What the page's server refuses: in Chromium where a browser can ask for it, and else by plain requests."""

import http.client
import json
import socket
from urllib.parse import urlencode, urlsplit

import pytest

import plans
from browser import served

OUTSIDE = "outside the folder"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A served folder with a plan in it, and another plan beside that folder."""
    outer = tmp_path_factory.mktemp("site")
    (outer / "inner").mkdir()
    plans.write(outer)
    plans.write(outer / "inner")
    with served(outer / "inner") as (address, _):
        yield urlsplit(address), outer


def request(site, name, body=None, method="POST", headers=()):
    address = site[0]
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=60)
    connection.request(method, address.path + name, json.dumps(body) if isinstance(body, dict) else body, dict(headers))
    response = connection.getresponse()
    answer = response.status, response.read().decode()
    connection.close()
    return answer


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_it_listens_on_one_loopback_address(site):
    # Were it listening on all addresses, this other one of the loopback would be taken.
    socket.create_server(("127.0.0.2", site[0].port)).close()
    assert site[0].hostname == "127.0.0.1" and len(site[0].path) > 30


def test_a_browser_needs_the_secret_and_the_servers_own_name(site, browser):
    address, page = site[0], browser.new_page()
    assert page.goto(address.geturl().removesuffix("/")).status == 200
    for path in ("/", "/main.js", f"{address.path[:-2]}/", f"{address.path.swapcase()}"):
        assert page.goto(f"http://{address.netloc}{path}").status == 403 and "whole address" in page.content()
    # Chromium itself takes any such name for the loopback, as a rebound name would be.
    assert page.goto(f"http://rebound.localhost:{address.port}{address.path}").status == 403
    page.goto(f"{address.geturl()}#verdict/..%2Fplan.toml")
    page.get_by_text(OUTSIDE).wait_for()
    page.close()


def test_another_sites_page_is_refused(site):
    assert request(site, "api/tests", {})[0] == 200
    for origin in ("null", "http://elsewhere.invalid", f"http://127.0.0.1:{site[0].port + 1}"):
        assert request(site, "api/tests", {}, headers={"Origin": origin})[0] == 403
    assert request(site, "api/simulated_test", method="GET")[0] == 404


def test_no_name_leads_out_of_the_folder(site):
    outer = site[1]
    (outer / "inner" / "link.toml").symlink_to(outer / "plan.toml")
    (outer / "inner" / "plan-exports").symlink_to(outer)
    before = files_in(outer)
    for name in ("../plan.toml", "..\\plan.toml", str(outer / "plan.toml"), "link.toml", "C:plan.toml"):
        for question, more in (("verdict", {}), ("save", {"test.operator": "x"}), ("write_report", {})):
            status, text = request(site, f"api/{question}", {"test": name, **more})
            assert status == 400 and OUTSIDE in text
    place = urlencode({"test": "plan.toml", "position": "left", "name": "new.csv"})
    assert OUTSIDE in request(site, f"api/add_export?{place}", plans.FILES["left-1.csv"])[1]
    for name in ("../server.py", "..%2Fserver.py", "report.toml?test=plan.toml", "api/close", "api/_tell"):
        assert request(site, name, method="POST" if "api" in name else "GET")[0] in (400, 404)
    for field, text in (
        ("limit.file", "../limit.toml"),
        ("receiver.dialect", "../x.toml"),
        ("instrument.port", "spy://x"),
    ):
        assert request(site, "api/save", {"test": "plan.toml", field: text})[0] == 400
    assert "link.toml" not in request(site, "api/tests", {})[1] and files_in(outer) == before


def test_a_dropped_files_name_is_only_a_name(site):
    place = urlencode({"test": "plan.toml", "kind": "cable", "name": "../../nul*.csv"})
    assert request(site, f"api/add_part?{place}", plans.FILES["cable.csv"])[0] == 200
    assert [path.parent for path in site[1].rglob("*nul*")] == [site[1] / "inner" / "lab"]


@pytest.mark.parametrize(
    "body", ["", "[]", "{", '{"test": 1}', '{"tset": ""}', '{"test": "\\ud800"}', "[" * 5000], ids=range(7)
)
def test_a_request_that_is_not_understood_gets_a_message(site, body):
    status, text = request(site, "api/about", body)
    assert status == 400 and "not understood" in text


def test_a_file_over_the_limit_is_refused_before_it_is_sent(site):
    status, text = request(site, "api/add_part", headers={"Content-Length": str(10**9)})
    assert status == 400 and "200 MB" in text


def test_a_taken_port_or_a_file_for_a_folder(site, cli, file):
    assert "--http-port" in cli("gui", "--no-browser", "--http-port", site[0].port, status=2).err
    assert "name the folder" in cli("gui", file("x"), "--no-browser", status=2).err
