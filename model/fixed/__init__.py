"""Bit-accurate, stateful models of the stages and the cores."""
