"""Songs for the server's and the page's tests, and measures of sound that owe nothing to humseek."""

import io
from functools import cache

import numpy as np
import soundfile

from humseek.audio import synth

RATE_HZ = 16_000
# One beat is half a second, and the first note begins at 0.5 s.
SOLO = "C4 E4 G4:3 A4 F4 D4 B3 D4 G4 E4 C4:2"
LEAD = "G4:2 A4:2 B4:2 G4:2"
HARMONY = "E4:2 F4:2 D4:2 E4:2"
HOSTILE_TITLE = '<img src=x onerror=alert(1)> "Sölo" 歌/..\\'
LYRIC = "<b>marmalade</b> & morning"
# The ballad is five verses of 8 s in B♭ major. Each has a note a second from 0.5 s, and two lines.
VERSE = "C4:2 E4:2 G4:2 F4:2 A4:2 D4:2 C4:2"
VERSE_LINES = [(f"{word} river", "runs to sea") for word in ("golden", "silver", "copper", "iron", "amber")]


@cache
def voice(score, transpose=0, vowels="a", start=0.5):
    notes = synth.melody(score, beats_per_minute=120, start=start, transpose=transpose, vowels=vowels)
    # Breath is much of what tells a singer from an instrument.
    return synth.sing(notes, rate_hz=RATE_HZ, breath=0.05).samples[:, 0]


def band(score):
    return (
        0.4 * synth.accompany(synth.melody(score, beats_per_minute=120, start=0.5), rate_hz=RATE_HZ).samples
    )


def wav(samples):
    buffer = io.BytesIO()
    soundfile.write(buffer, samples, RATE_HZ, "PCM_16", format="WAV")
    return buffer.getvalue()


def hum():
    return voice(SOLO, -3, "m")


def single_note(midi):
    seconds = np.arange(RATE_HZ) / RATE_HZ
    partials = sum(np.sin(2 * np.pi * number * hz(midi) * seconds) / number for number in (1, 3, 5))
    return wav(0.3 * partials * np.clip(np.minimum(seconds, 1 - seconds) / 0.05, 0, 1))


def write_music(folder):
    """A solo with lyrics, a duet, and a file that is not music."""
    folder.mkdir()
    duet = voice(LEAD) + 0.55 * voice(HARMONY, vowels="o")
    songs = {"solo": (HOSTILE_TITLE, band(SOLO) + voice(SOLO)[:, None]), "duet": ("Duet", np.c_[duet, duet])}
    for name, (title, samples) in songs.items():
        with soundfile.SoundFile(folder / f"{name}.flac", "w", RATE_HZ, 2) as file:
            file.title = title
            file.write(samples)
    (folder / "solo.lrc").write_text(f"[00:00.50]{LYRIC}\n[00:05.00]the second line\n", encoding="utf-8")
    (folder / "broken.mp3").write_text("not music")
    return folder


def write_ballad(folder, verses=5):
    """Longer than the roll, over a held B♭2 and a drum on every half second."""
    seconds = np.arange(8 * verses * RATE_HZ) / RATE_HZ
    drum = np.random.default_rng(0).normal(0, 0.1, len(seconds)) * np.exp(-(seconds % 0.5) / 0.01)
    verse = np.pad(voice(VERSE, -2), (0, 8 * RATE_HZ))[: 8 * RATE_HZ]
    samples = np.tile(verse, verses) + 0.05 * np.sin(2 * np.pi * hz(46) * seconds) + drum
    with soundfile.SoundFile(folder / "ballad.flac", "w", RATE_HZ, 2) as file:
        file.title, file.artist, file.album = "Ballad", "The Rivers", "Metals"
        file.write(np.c_[samples, samples])
    rows = [
        f"[00:{8 * number + start:05.2f}]{text}"
        for number, (first, second) in enumerate(VERSE_LINES[:verses])
        for start, text in ((0.5, first), (4.5, second), (7.5, ""))
    ]
    (folder / "ballad.lrc").write_text("\n".join(rows), encoding="utf-8")
    return folder / "ballad.flac"


def hz(midi):
    return 440 * 2 ** ((midi - 69) / 12)


def read(file):
    """Mono samples and their rate."""
    samples, rate_hz = soundfile.read(io.BytesIO(file) if isinstance(file, bytes) else file, always_2d=True)
    return samples.mean(axis=1), rate_hz


def level_db(sound, midi, start=0, end=None):
    """The power within half a semitone of a pitch; a full-scale sine is near 0 dB."""
    samples, rate_hz = sound
    samples = samples[round(start * rate_hz) : end and round(end * rate_hz)]
    power = np.abs(np.fft.rfft(samples * np.hanning(len(samples))) * 4 / len(samples)) ** 2
    bins_hz = np.fft.rfftfreq(len(samples), 1 / rate_hz)
    return 10 * np.log10(power[(bins_hz > hz(midi - 0.5)) & (bins_hz < hz(midi + 0.5))].sum() + 1e-12)
