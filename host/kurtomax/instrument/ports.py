"""The serial ports of this computer."""

from dataclasses import dataclass

from serial.tools import list_ports

_VENDORS = {
    0x2E8A: "Raspberry Pi",
    0xF055: "MicroPython",
    0x303A: "Espressif",
    0x10C4: "CP210x bridge, as on many ESP32 boards",
    0x1A86: "CH34x bridge, as on many ESP32 boards",
}


@dataclass(frozen=True)
class Port:
    device: str
    description: str
    usb: str
    serial_number: str
    maker: str


def available() -> list[Port]:
    """Ports as the system lists them, USB first. None is opened."""
    ports = [
        Port(
            port.device,
            "" if port.description == "n/a" else port.description,
            "" if port.vid is None else f"{port.vid:04x}:{port.pid:04x}",
            port.serial_number or "",
            _VENDORS.get(port.vid or 0, ""),
        )
        for port in list_ports.comports()
    ]
    return sorted(ports, key=lambda port: (not port.usb, port.device))


def is_cp210x(device: str) -> bool:
    return any(port.device.upper() == device.upper() and port.usb.startswith("10c4:") for port in available())


def successors(lost: Port | None, before: list[Port]) -> list[str]:
    """Where a lost USB port may have come back. Ports that were other devices' all along are left alone."""
    if lost is None or not lost.usb:
        return []
    others = [port for port in before if port != lost]
    return [
        port.device
        for port in available()
        if (port.usb, port.serial_number) == (lost.usb, lost.serial_number) and port not in others
    ]
