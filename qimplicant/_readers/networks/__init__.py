"""Networks, from NetworkX and from the files that it reads."""
