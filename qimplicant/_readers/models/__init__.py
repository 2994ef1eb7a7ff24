"""Models and cubes as solvers and people write them."""
