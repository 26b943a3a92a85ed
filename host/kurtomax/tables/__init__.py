"""Generates, verifies and calibrates the tables that the instrument computes from."""
