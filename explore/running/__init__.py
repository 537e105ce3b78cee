"""`run`: a signal file through a core, on any engine."""
