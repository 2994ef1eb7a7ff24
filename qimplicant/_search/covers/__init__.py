"""Cubes that cover all models."""
