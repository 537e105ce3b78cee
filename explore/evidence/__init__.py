"""Checks beyond the simulation of the emitted text: proofs, and the synthesised netlist."""
