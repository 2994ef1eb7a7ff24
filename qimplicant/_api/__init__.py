"""The public functions: each reads, searches, and has the checker confirm the answer."""
