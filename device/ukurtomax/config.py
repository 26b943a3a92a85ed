"""The config file: `key = value` lines, with `#` comments (docs/instrument.md)."""

from ukurtomax.wire import number, whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

# One string costs far less heap than a table. A kind is a count, a number, text, or a list of choices.
_KEYS = (
    " version:1 statistic:max|mean length:count limit:number correction:number interval:number"
    " read_button:count series_button:count display_i2c:count display_sda:count display_scl:count"
    " host_uart:count host_tx:count host_rx:count host_baud:count"
    " source:push|adc|scpi|tinysa source_unit:dBm|dBuV timeout:number frequency:count"
    " source_uart:count source_tx:count source_rx:count source_baud:count"
    " adc_pin:count adc_volts:number slope:number intercept:number lowest:number highest:number"
    " query:text tune:text overload_query:text overload_mask:count span:count points:count "
)
_NEEDS = (
    "adc source_unit adc_pin slope intercept lowest highest",
    "scpi source_unit source_uart source_tx source_rx",
    "tinysa source_uart source_tx source_rx frequency",
    "display_i2c display_sda display_scl",
    "display_sda display_i2c",
    "host_uart host_tx host_rx",
    "overload_query overload_mask",
)


def load(path: str) -> "dict[str, Any]":
    """The settings in a file. Without the file there are none."""
    try:
        with open(path) as file:
            return parse(file)
    except OSError:
        return {}


def parse(lines: "Iterable[str]") -> "dict[str, Any]":
    """Settings by key. A ValueError names the line or the missing key."""
    config: dict[str, Any] = {}
    for count, line in enumerate(lines, 1):
        line = line.replace("\ufeff", "").split("#")[0].strip()
        if line:
            key, _, text = line.partition("=")
            key = key.strip().lower()
            try:
                if key in config:
                    raise ValueError("set twice")
                config[key] = _value(key, text.strip().strip('"'))
            except ValueError as error:
                raise ValueError("line %d: %s: %s" % (count, key, error))
    for rule in _NEEDS:
        words = rule.split()
        if words[0] in config or words[0] == config.get("source"):
            for key in words[1:]:
                if key not in config:
                    raise ValueError("%s needs a line for %s" % (words[0], key))
    for key in ("interval", "read_button", "adc_pin", "source_uart"):
        if key in config and config.get("source", "push") == "push":
            raise ValueError("%s needs a source" % key)
    for key, valid in (
        ("slope", config.get("slope") != 0),
        ("lowest", config.get("lowest", -1e9) < config.get("highest", 1e9)),
        ("interval", 0 <= config.get("interval", 0) <= 86400),
        ("timeout", 0 < config.get("timeout", 1) <= 86400),
        ("correction", abs(config.get("correction", 0)) <= 1e9),
        ("points", 2 <= config.get("points", 2) <= 290),
        ("tune", "?" not in config.get("tune", "")),  # its answer would pass for a level
        ("adc_volts", config.get("adc_volts", 1) > 0),
    ):
        if not valid:
            raise ValueError("%s: this value cannot be used" % key)
    return config


def _value(key: str, text: str) -> "Any":
    start = _KEYS.find(" %s:" % key)
    if start < 0:
        raise ValueError("unknown key")
    kind = _KEYS[start + len(key) + 2 : _KEYS.find(" ", start + 1)]
    if kind == "count":
        return whole(text, 0, 10**11)
    if kind == "number":
        return number(text)
    if kind == "text":
        return text
    for choice in kind.split("|"):
        if choice.lower() == text.lower().replace("µ", "u"):
            return choice
    raise ValueError("must be " + kind.replace("|", " or "))
