"""Tables of a value for each variable: from bytes or objects to cells, and on to readings."""
