"""The step `sample`: rounds of the sampler, and what becomes of their reads."""
