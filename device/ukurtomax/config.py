"""The config file: `key = value` lines, with `#` comments (docs/instrument.md)."""

from ukurtomax.wire import number, whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any


_WHOLE = (
    "length", "frequency", "span", "points", "bandwidth", "attenuation", "field", "overload_mask",
    "read_button", "series_button", "back_button", "undo_button", "adc_pin",
    "display_i2c", "display_sda", "display_scl", "watchdog",
    "host_uart", "host_tx", "host_rx", "host_baud", "source_uart", "source_tx", "source_rx", "source_baud",
)  # fmt: skip
_NUMBERS = ("limit", "correction", "interval", "timeout", "adc_volts", "slope", "intercept", "lowest", "highest")
_TEXTS = ("query", "tune", "overload_query", "unit_query")
_CHOICES = {
    "version": ("1",),
    "statistic": ("max", "mean"),
    "source": ("push", "adc", "scpi", "tinysa"),
    "source_unit": ("dBm", "dBuV"),
    "input": ("low", "high"),
    "lna": ("off", "on"),
    "display_controller": ("ssd1306", "sh1106"),
}
_RANGES: "dict[str, tuple[Any, Any]]" = {
    "correction": (-1e9, 1e9),
    "interval": (0, 86400),
    "timeout": (1e-6, 86400),
    "adc_volts": (1e-6, 1e38),
    "points": (2, 290),
    "bandwidth": (3000, 600000),
    "attenuation": (0, 31),
    "field": (1, 100),
    "watchdog": (2, 8),  # an RP2040 counts no further than 8.3 s
}
# A key, or a kind of source, and the keys that it needs.
_NEEDS = {
    "adc": ("source_unit", "adc_pin", "slope", "intercept", "lowest", "highest"),
    "scpi": ("source_unit", "source_uart", "source_tx", "source_rx"),
    "tinysa": ("source_uart", "source_tx", "source_rx", "frequency"),
    "display_i2c": ("display_sda", "display_scl"),
    "display_sda": ("display_i2c",),
    "display_controller": ("display_i2c",),
    "host_uart": ("host_tx", "host_rx"),
    "overload_query": ("overload_mask",),
}


def load(path: str, problems: "list[str] | None" = None) -> "dict[str, Any]":
    """The settings in a file. Without the file there are none."""
    try:
        with open(path, "rb") as file:
            return parse([_text(line) for line in file.read(8000).split(b"\n")], problems)
    except OSError:
        return {}


def parse(lines: "Iterable[str]", problems: "list[str] | None" = None) -> "dict[str, Any]":
    """Settings by key. The first fault raises ValueError; or it is added to `problems`, and the sound lines count."""
    config: dict[str, Any] = {}
    found = []
    for count, line in enumerate(lines, 1):
        key, equals, text = line.replace("\ufeff", "").split("#")[0].partition("=")
        key = key.strip().lower()
        try:
            if key in config:
                raise ValueError("set twice")
            if key or equals:
                config[key] = _value(key, text.strip().strip('"'))
        except ValueError as error:
            found.append("line %d: %s: %s" % (count, key[:40], error))
    found += _mismatches(config)
    if found and problems is None:
        raise ValueError(found[0])
    if found and problems is not None:
        problems.append("config: " + found[0])
    return config


def require_known(keys: "Iterable[str]") -> None:
    """Of a config that was made in code."""
    for key in keys:
        if not (key in _WHOLE or key in _NUMBERS or key in _TEXTS or key in _CHOICES):
            raise ValueError("the config has an unknown key: " + key)


def _value(key: str, text: str) -> "Any":
    if key == "slope" and not number(text):
        raise ValueError("must be the detector's mV per dB, which is not 0")
    if key == "tune" and "?" in text:
        raise ValueError("may hold no query, as its answer would pass for a level")
    if key in _WHOLE:
        return whole(text, *_RANGES.get(key, (0, 10**11)))
    if key in _NUMBERS:
        return number(text, *_RANGES.get(key, (-1e38, 1e38)))
    if key in _TEXTS:
        return text
    if key not in _CHOICES:
        raise ValueError("unknown key")
    for choice in _CHOICES[key]:
        if choice.lower() == text.lower().replace("µ", "u"):
            return choice
    raise ValueError("must be " + " or ".join(_CHOICES[key]))


def _mismatches(config: "dict[str, Any]") -> "Iterable[str]":
    source = config.get("source", "push")
    for name in sorted(_NEEDS):
        for key in _NEEDS[name] if name in config or name == source else ():
            if key not in config:
                yield "%s needs a line for %s" % (name, key)
    for key in ("interval", "read_button", "adc_pin", "source_uart"):
        if key in config and source == "push":
            yield "%s needs a source" % key
    if config.get("lowest", -1e9) >= config.get("highest", 1e9):
        yield "lowest must be under highest"


def _text(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeError:
        # A comment may have been saved in any code page.
        return "".join([chr(byte) for byte in line])
