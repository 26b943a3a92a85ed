"""A logarithmic detector, such as the AD8307 or AD8318, on an ADC pin."""

from machine import ADC, Pin

from ukurtomax.sources import Source, unit_offset

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SAMPLES = 16
_RAIL = 256  # counts of 65535: this close to either end, the converter is clipping


class Driver(Source):
    """level = intercept + millivolts / slope, valid from `lowest` to `highest`."""

    name = "adc"

    def __init__(self, config: "dict[str, Any]") -> None:
        self.config = config
        self.adc: Any = ADC(Pin(config["adc_pin"]))
        if hasattr(ADC, "ATTN_11DB"):
            # Unattenuated, an ESP32 reads only to about 1 V.
            self.adc.atten(self.adc.ATTN_11DB)
        # Where `read_uv` exists, it applies the chip's factory calibration.
        self._calibrated = hasattr(self.adc, "read_uv") and "adc_volts" not in config
        self._millivolts_per_count = config.get("adc_volts", 3.3) * 1000 / 65535 / _SAMPLES
        self._offset = unit_offset(config)

    def poll(self) -> "float | str":
        config, read = self.config, self.adc.read_u16
        counts = [read() for _ in range(_SAMPLES)]
        rising = config["slope"] > 0
        if max(counts) > 65535 - _RAIL:
            return "overload" if rising else "under-range"
        if min(counts) < _RAIL:
            return "under-range" if rising else "overload"
        if self._calibrated:
            millivolts = sum([self.adc.read_uv() for _ in counts]) / (_SAMPLES * 1000)
        else:
            millivolts = sum(counts) * self._millivolts_per_count
        level = config["intercept"] + millivolts / config["slope"]
        if level > config["highest"]:
            return "overload"
        if level < config["lowest"]:
            return "under-range"
        return level + self._offset
