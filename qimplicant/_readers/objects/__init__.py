"""Formulas and models of other Python libraries. None is imported until its object arrives."""
