"""How the closed loops lock, and how clean they are then."""
