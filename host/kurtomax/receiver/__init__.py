"""The host's connection to an EMI receiver: its dialects as data, and the driver."""
