"""The host's connection to an EMI receiver: its dialects as data, the driver, and a simulated receiver."""
