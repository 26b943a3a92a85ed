"""The instrument from the page, on unix MicroPython over a pty."""

import csv
import re

import pytest
from playwright.sync_api import expect

import kurtomax
import plans
from kurtomax.instrument.simulator import Simulator
from support import behind_a_pty


def on_the_instrument_screen(page_on, folder, port):
    engineer = page_on(folder)
    engineer.go_to("Instrument")
    engineer.fill("Its port", port)
    return engineer


def downloaded(engineer):
    with engineer.page.expect_download() as download:
        engineer.page.get_by_role("link", name="Readings as CSV").click()
    with open(download.value.path(), encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_logger_starts_and_stops(page_on, tmp_path):
    levels = [30 + i / 10 for i in range(12)]
    with Simulator(None, levels, 50) as board:
        engineer = on_the_instrument_screen(page_on, tmp_path, board.port)
        engineer.press("Start the logger")
        engineer.page.get_by_role("link", name="Show the log").click()
        engineer.sees(re.compile(r"^(1[2-9]|[2-9]\d|\d{3}) readings"))
        engineer.press("Stop the logger")
        expect(engineer.page.get_by_role("button", name="Stop the logger")).to_be_hidden()
        with kurtomax.connect(board.port):  # the port is free again
            assert [float(row["reading"]) for row in downloaded(engineer)[:12]] == pytest.approx(levels)


def test_a_plan_is_sent(page_on, tmp_path):
    plans.write(tmp_path, plans.NO_EXPORTS)
    (folder := tmp_path / ".board").mkdir()
    with behind_a_pty(folder) as port:
        engineer = on_the_instrument_screen(page_on, tmp_path, port)
        engineer.press("Send the plan")
        engineer.sees("Self-test passed")
    with behind_a_pty(folder, "main.py") as running, kurtomax.connect(running) as instrument:
        assert instrument.command("PLAN?").split(",")[5] == str(len(plans.TYPED))


def test_its_readings_are_fetched(page_on, tmp_path, field):
    field.deploy(plans.write(tmp_path, plans.NO_EXPORTS))
    field.boot(f"read(*{list(map(float, plans.TYPED))})")
    with field.plugged_in() as port:
        engineer = on_the_instrument_screen(page_on, tmp_path, port)
        engineer.press("Fetch its readings")
        engineer.sees("18 joined the test")
    assert {row["verdict"] for row in downloaded(engineer)} == {"pass"}
    engineer.page.get_by_role("link", name="See the verdict").click()
    engineer.sees("1.5 dB under the limit")  # 44.5 dBµV, less 6 dB


def test_no_bare_system_error_reaches_the_screen(page_on, tmp_path, closed_port):
    plans.write(
        tmp_path,
        plans.NO_EXPORTS,
        ("plan.toml", "[receiver]", f'[receiver]\nresource = "TCPIP::127.0.0.1::{closed_port}::SOCKET"'),
    )
    engineer = on_the_instrument_screen(page_on, tmp_path, f"socket://127.0.0.1:{closed_port}")

    def told(text):
        engineer.sees(text)
        assert not re.search(r"Errno|Error|VI_|`|--\w", engineer.page.locator("main").inner_text())

    engineer.press("Start the logger")
    told("nothing is listening at that address")
    engineer.fill("Its port", "/dev/ttyNONE")
    engineer.press("Fetch its readings")
    told("there is no such port")
    engineer.opens("measure")
    engineer.press("Connect")
    told("nothing is listening at that address")
