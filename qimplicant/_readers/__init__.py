"""Files and text in, formulas and assignments out."""
