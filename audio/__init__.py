"""Sound, spectrograms and pitch units; audio files, their tags, and MIDI."""
