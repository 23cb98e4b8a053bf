"""Written by `python -m training.quality`: slope and offset from decisiveness to SDR."""

OF_THE_STEM = (0.602, 2.99)
OF_ROUGH_VOCALS = (0.533, 3.19)
