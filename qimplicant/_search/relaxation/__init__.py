"""The linear relaxation: lower bounds, and the reduced costs that say which rails matter."""
