"""Chips that run in this process."""
