"""A push button between a pin and ground."""

from machine import Pin

_SETTLE_MS = 30


class Button:
    """Polled, because the work that follows a press allocates, which an interrupt handler may not."""

    def __init__(self, pin: int) -> None:
        self.pin = Pin(pin, Pin.IN, Pin.PULL_UP)
        self._down = self._raw = not self.pin.value()
        self._since = 0

    def pressed(self, now: int) -> bool:
        """True once for each press, when its contact has stopped bouncing."""
        raw = not self.pin.value()
        if raw != self._raw:
            self._raw, self._since = raw, now
        elif raw != self._down and now - self._since >= _SETTLE_MS:
            self._down = raw
            return raw
        return False
