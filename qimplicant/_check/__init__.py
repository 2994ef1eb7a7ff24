"""The checker. It depends on the formula alone and shares no code with the search."""
