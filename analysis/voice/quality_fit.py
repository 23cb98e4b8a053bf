"""Written by `python -m training.quality`: slope and offset from decisiveness to SDR."""

OF_THE_STEM = (0.577, 3.21)
OF_ROUGH_VOCALS = (0.505, 3.37)
