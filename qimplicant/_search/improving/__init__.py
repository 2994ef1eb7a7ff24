"""Steps that shorten the best answer."""
