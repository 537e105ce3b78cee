"""Stimuli, measures such as SNR, and signal files."""

from .measures import enob, sfdr, snr, thd_n
from .stimuli import Noise, Sinc, Tones, quantise

__all__ = ["Noise", "Sinc", "Tones", "enob", "quantise", "sfdr", "snr", "thd_n"]
