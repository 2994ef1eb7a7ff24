"""Problems larger than the sampler: a few variables of the best answer change at a time."""
