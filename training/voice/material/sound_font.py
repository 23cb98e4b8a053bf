"""Plays notes on General MIDI instruments, with FluidSynth and the Fluid R3 sound font."""

import subprocess
import tempfile
from pathlib import Path

import mido

from corpora.data import debian_package, load
from humseek.audio.sound import Sound

from ...dice import Dice
from .charts import PIECE_SECONDS, Note

Event = tuple[float, mido.Message]

DRUM_CHANNEL = 9
# Twice the network's, so that distortion has room for its overtones.
RATE_HZ = 32_000

_SLOT_SECONDS = PIECE_SECONDS + 1.5
_TICKS_PER_SECOND = 960  # mido's defaults: 480 ticks a beat, two beats a second.
_PAN = 10


def part(dice: Dice, channel: int, program: int, notes: list[Note]) -> list[Event]:
    """The first channel and the drums are in the centre, and the others anywhere."""
    pan = 64 if channel in (0, DRUM_CHANNEL) else int(dice.integers(0, 128))
    events: list[Event] = [
        (0, mido.Message("program_change", channel=channel, program=int(program))),
        (0, mido.Message("control_change", channel=channel, control=_PAN, value=pan)),
    ]
    usual_velocity = dice.integers(65, 115)
    for start, end, midi in notes:
        note = {"channel": channel, "note": int(midi)}
        velocity = int(usual_velocity + dice.integers(-12, 12))
        start += dice.uniform(0, 0.008)
        events.append((start, mido.Message("note_on", velocity=velocity, **note)))
        events.append((max(end - 0.01, start + 0.02), mido.Message("note_off", **note)))
    return events


def play(pieces: list[list[Event]]) -> list[Sound]:
    """All pieces in one run, since loading the sound font takes longer than playing a piece."""
    timed = [
        (slot * _SLOT_SECONDS + at, message) for slot, piece in enumerate(pieces) for at, message in piece
    ]
    timed.append((len(pieces) * _SLOT_SECONDS, mido.Message("note_off")))
    track, now = mido.MidiTrack(), 0
    for seconds, message in sorted(timed, key=lambda event: event[0]):
        tick = round(seconds * _TICKS_PER_SECOND)
        track.append(message.copy(time=tick - now))
        now = tick
    sound_font = next(debian_package("fluid-soundfont-gm").rglob("FluidR3_GM.sf2"))
    with tempfile.TemporaryDirectory() as folder:
        score, recording = Path(folder, "score.mid"), Path(folder, "recording.wav")
        mido.MidiFile(tracks=[track]).save(score)
        options = ["-ni", "-q", "-R0", "-C0", "-r", str(RATE_HZ), "-O", "float", "-F", recording]
        subprocess.run(["fluidsynth", *options, sound_font, score], check=True)
        whole = load(recording)
    starts = (slot * _SLOT_SECONDS for slot in range(len(pieces)))
    return [Sound.of(whole.crop(start, start + PIECE_SECONDS).samples, RATE_HZ) for start in starts]
