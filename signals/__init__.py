"""Stimuli, measures such as SNR, and signal files."""

from .analyser import notched_thd_n
from .beat_clocks import beat_clocks, beat_times
from .files.formats import open_signal, read_codes
from .measures import enob, sfdr, snr, thd_n
from .stimuli import Noise, Sinc, Tones, quantise
from .symbols import Mer, Psk, mer, psk

__all__ = [
    "Mer",
    "Noise",
    "Psk",
    "Sinc",
    "Tones",
    "beat_clocks",
    "beat_times",
    "enob",
    "mer",
    "notched_thd_n",
    "open_signal",
    "psk",
    "quantise",
    "read_codes",
    "sfdr",
    "snr",
    "thd_n",
]
