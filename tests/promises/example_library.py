"""A library with one of everything that a user can save, made through `humseek.api` alone."""

from pathlib import Path

from humseek.api import Library, PitchHint

# The solo's first G4 lasts from 1.5 to 3 s, and only the first edit touches it.
EDITS = [
    {"type": "transpose", "start": 1.5, "end": 3.0, "cents": 200},
    {"type": "gain", "start": 4.0, "end": 4.5, "db": -6},
    {"type": "glissando_up", "start": 5.5, "end": 6.0, "size": "small"},
    {"type": "glissando_down", "start": 6.8, "end": 7.5, "size": "large"},
    {"type": "vibrato", "start": 9.5, "end": 11.0, "depth_cents": 80, "rate_hz": 6},
    {"type": "kobushi", "start": 9.6, "end": 10.4, "size": "middle"},
    {"type": "note", "start": 11.0, "end": 11.5, "cents": -100, "damping": 0.4, "natural_hz": 7},
    {"type": "tune", "start": 12.0, "end": 14.0, "scale": "C major", "strength": 0.8},
    {"type": "borrow", "start": 14.6, "end": 15.4, "curve": [0, 40, -40, 0], "seconds": 0.8},
    {"type": "pitch_hint", "start": 9.5, "end": 11.0, "low_hz": 300, "high_hz": 500},
]
# The lead is sung an octave down, and its first note is a G3.
HINT = PitchHint(start=0.6, end=1.4, low_hz=150, high_hz=250)
PRACTICE_START_SECONDS = 0.05
CREDIT = "Sums of sines"


def fill(library: Library, sounds: Path) -> None:
    """`sounds` is a copy of this package's folder of that name."""
    music = sounds / "music"
    library.index([music], jobs=1)
    library.save_edits(music / "solo.mp3", EDITS)
    library.save_take(music / "duet.ogg", sounds / "lead.ogg", name="First try", hints=[HINT])
    library.save_take(
        music / "duet.ogg", sounds / "harmony.ogg", role="practice", start=PRACTICE_START_SECONDS
    )
    library.fit_instrument(sorted((sounds / "notes").iterdir()), name="reed", credit=CREDIT)
