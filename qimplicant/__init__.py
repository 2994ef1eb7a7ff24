"""Short, checked implicants of Boolean formulas, by annealing a dual-rail QUBO."""

from pkgutil import extend_path

# Python started in a checkout must still find the installed embedding and samplers folders.
__path__ = extend_path(__path__, __name__)
