"""D-Wave's cloud: connecting, submitting, and records of paid jobs."""
