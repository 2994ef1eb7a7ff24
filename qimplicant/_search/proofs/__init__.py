"""Steps that raise the lower bound."""
