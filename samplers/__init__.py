"""Back ends: an encoding in, a sample set out."""
