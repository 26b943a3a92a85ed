"""The serial link, deploying to a board, and the simulator."""
