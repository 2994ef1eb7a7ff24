"""From chains to a job and back. `pipeline.py` has the whole way."""
