"""Benchmark families, studies, and running many tasks at once."""
