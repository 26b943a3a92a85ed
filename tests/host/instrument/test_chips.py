import re

import pytest

from kurtomax.instrument import chips
from kurtomax.instrument.deploy import check_config
from support import ROOT

PICO, PICO_2 = "Raspberry Pi Pico W with RP2040", "Raspberry Pi Pico2 with RP2350-RISCV"
ESP32, S3, C3 = "Generic ESP32 module with ESP32", "Generic ESP32S3 module with ESP32-S3", "C3 module with ESP32C3"


def uart(number, tx, rx, role="source"):
    return {"source": "scpi", f"{role}_uart": number, f"{role}_tx": tx, f"{role}_rx": rx}


def i2c(number, sda, scl):
    return {"display_i2c": number, "display_sda": sda, "display_scl": scl}


def adc(pin):
    return {"source": "adc", "adc_pin": pin}


def judged(machine, settings):
    chip = chips.identify(machine)
    return list(chips.faults(settings, chip)), list(chips.warnings(settings, chip))


@pytest.mark.parametrize(
    ("machine", "settings", "fault"),
    [
        (PICO, uart(2, 25, 26), "an RP2040 has no UART 2; use 0 or 1"),
        (
            PICO,
            uart(1, 0, 5),
            "source_tx = 0: with source_uart = 1, that pin of an RP2040 cannot be TX; use 4, 8 or 20",
        ),
        (PICO, uart(0, 2, 3), "cannot be TX"),
        (PICO, uart(1, 4, 6, "host"), "host_rx = 6"),
        (PICO, i2c(1, 8, 9), "cannot be SDA; use 2, 6, 10, 14, 18, 22 or 26"),
        (PICO, i2c(0, 8, 11), "cannot be SCL"),
        (PICO, adc(22), "has no ADC; use 26 to 28"),
        (PICO_2, {"undo_button": 30}, "this RP2350 has no pin 30"),
        (PICO, {"button": 4} | uart(1, 4, 5), "button and source_tx are both pin 4"),
        (PICO, uart(1, 4, 5) | uart(1, 8, 9, "host"), "source_uart and host_uart are both UART 1"),
        (ESP32, {"next_button": 24}, "no pin 24"),
        (ESP32, {"back_button": 6}, "for its flash"),
        (ESP32, uart(2, 34, 35), "source_tx = 34: that pin of an ESP32 is only an input"),
        (ESP32, uart(0, 25, 26), "console"),
        (ESP32, adc(21), "no ADC"),
        (S3, i2c(0, 21, 22), "no pin 22"),
        (S3, {"read_button": 32}, "for its flash"),
        (S3, adc(34), "no ADC"),
        (C3, uart(2, 4, 5), "no UART 2"),
        (C3, i2c(1, 4, 5), "no I2C 1; use 0"),
        (C3, {"read_button": 22}, "no pin 22; use 0 to 10"),
    ],
)
def test_what_cannot_work(machine, settings, fault):
    assert fault in judged(machine, settings)[0][0]


@pytest.mark.parametrize(
    ("machine", "settings", "warning"),
    [
        (ESP32, {"undo_button": 35}, "no pull-up"),
        (ESP32, uart(2, 17, 25), "memory"),
        (S3, {"button": 19}, "console"),
        (PICO, {"button": 25}, "uses itself"),
    ],
)
def test_what_may_work(machine, settings, warning):
    faults, warnings = judged(machine, settings)
    assert faults == [] and len(warnings) == 1 and warning in warnings[0]


@pytest.mark.parametrize(
    ("machine", "settings"),
    [
        (PICO_2, uart(0, 2, 3)),
        ("A large board with RP2350", adc(40)),
        (PICO, uart(1, 4, 5) | {"adc_pin": 4}),  # which no source uses
        (ESP32, uart(2, 25, 26) | i2c(0, 21, 22) | {"read_button": 32, "series_button": 33}),
        (ESP32, adc(34) | uart(0, 1, 3, "host") | {"source": "adc"}),
        (S3, uart(1, 4, 5) | i2c(0, 8, 9) | {"read_button": 6, "series_button": 7}),
        (C3, uart(1, 4, 5) | i2c(0, 0, 1) | {"read_button": 6, "series_button": 7}),
    ],
)
def test_what_works(machine, settings):
    assert judged(machine, settings) == ([], [])


@pytest.mark.parametrize("machine", ["", "ESP32S2 module with ESP32S2", "PYBv1.1 with STM32F405RG"])
def test_an_unknown_chip_is_not_taken_for_another(machine):
    assert chips.identify(machine) is None


def test_the_manuals_configs_suit_a_pico_and_its_picture():
    page = (ROOT / "docs" / "instrument.md").read_text(encoding="utf-8")
    configs = [check_config(text) for text in re.findall(r"(?s)<!-- config -->\n```ini\n(.*?)```", page)]
    assert configs and all(judged(PICO, settings) == ([], []) for settings in configs)
    drawn = re.findall(r">(\w+) = (\d+)<", (ROOT / "docs" / "images" / "wiring.svg").read_text(encoding="utf-8"))
    assert len(drawn) == 5 and all(configs[0][key] == int(pin) for key, pin in drawn)
