"""A push button between a pin and ground."""

from machine import Pin

DOWN, SHORT, LONG = 1, 2, 3
_SETTLE_MS = 30
_LONG_MS = 700


class Button:
    """Polled, because the work that follows a press allocates, which an interrupt handler may not."""

    def __init__(self, pin: int) -> None:
        self.pin = Pin(pin, Pin.IN, Pin.PULL_UP)
        self._down = self._raw = not self.pin.value()
        self._is_told = True  # that this press is short or long
        self._since = 0

    def event(self, now: int) -> int:
        """DOWN once its contact has stopped bouncing; then SHORT as it is let go, or LONG while it is held. Else 0."""
        raw = not self.pin.value()
        if raw != self._raw:
            self._raw, self._since = raw, now
        elif raw != self._down and now - self._since >= _SETTLE_MS:
            self._down, was_told, self._is_told = raw, self._is_told, not raw
            return DOWN if raw else 0 if was_told else SHORT
        elif self._down and raw and not self._is_told and now - self._since >= _LONG_MS:
            self._is_told = True
            return LONG
        return 0
