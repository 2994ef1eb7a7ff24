"""Finding chains on a working graph: for one problem, its copies, or many pieces."""
