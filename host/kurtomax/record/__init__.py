"""The record of one test: its plan, its log and its exports, and the one loader that brings them together."""
