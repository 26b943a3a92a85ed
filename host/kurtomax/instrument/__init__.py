"""The host's side of the instrument: the serial link, deploying, verifying, reading its journal, and the simulator."""

BAUD = 115200  # here, so that the command line knows it without importing pyserial
