"""The serial link, deploying to a board, and the simulator."""

BAUD = 115200  # here, so that the command line knows it without importing pyserial
