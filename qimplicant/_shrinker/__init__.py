"""Shrinking one model after another, with the formula prepared once."""
