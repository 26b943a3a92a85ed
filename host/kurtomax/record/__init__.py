"""The record of a test or a job: its plans, logs and exports, and the one loader that brings them together."""
