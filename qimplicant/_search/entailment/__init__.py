"""The search under entailment, where each completion has its own hidden assignment."""
