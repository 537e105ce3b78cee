"""Searches for the cheapest spec that reaches an SNR."""
