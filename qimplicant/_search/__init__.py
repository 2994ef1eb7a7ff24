"""Strategies that turn reads into short implicants, proofs and covers."""
