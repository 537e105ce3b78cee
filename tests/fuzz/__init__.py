"""Seeded fuzzing of every parser. The tests run the first cases of each, and `benchmarks/fuzz.py` many."""
