"""How strongly chains are held: by a rule, and by pilots."""
