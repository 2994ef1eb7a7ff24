"""Errors, time limits, files and processes: what every layer needs."""
