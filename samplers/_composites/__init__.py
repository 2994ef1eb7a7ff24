"""A caller's stack of composites over a chip or a solver on Leap."""
