"""What a MIDI song is known by: the keys and bends that it plays, whichever are taken for the melody."""

import hashlib

from . import smf


def fingerprint(sequence: smf.Sequence) -> str:
    """It outlasts new names, words and instruments, and a save with other tracks. It must never change."""
    played = []
    for seconds, _, kind, channel, data in sequence.events:
        is_release = kind == smf.NOTE_OFF or (kind == smf.NOTE_ON and not data[1])
        if kind in (smf.NOTE_ON, smf.NOTE_OFF, smf.PITCH_BEND) and channel != smf.DRUM_CHANNEL:
            message = (smf.NOTE_OFF, data[0], 0) if is_release else (kind, *data)
            played.append((round(seconds * 1000 + 1e-4), *message))  # So that no half rounds either way.
    return hashlib.sha256(repr(sorted(played)).encode()).hexdigest()[:32]
