"""Stimuli, measures such as SNR, and signal files."""

from .files.formats import open_signal, read_codes
from .measures import enob, sfdr, snr, thd_n
from .stimuli import Noise, Sinc, Tones, quantise

__all__ = ["Noise", "Sinc", "Tones", "enob", "open_signal", "quantise", "read_codes", "sfdr", "snr", "thd_n"]
