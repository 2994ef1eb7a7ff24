"""Formats that list clauses."""
