"""Rewrites that make a problem smaller and keep a minimum implicant."""
