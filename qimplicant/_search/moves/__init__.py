"""The steps that change a valid answer by compound moves."""
