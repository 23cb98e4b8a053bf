"""The demo library: public-domain tunes, sung over a band by our synthesiser, and a hum to find one by."""

import re
from dataclasses import dataclass
from pathlib import Path

from ..audio import synth
from ..audio.io import encode
from ..audio.sound import Sound
from ..base.files import atomic_path

_RATE_HZ = 24_000
_ARTIST = "The humseek synthesiser"
_INTRO_BEATS = 2


@dataclass(frozen=True)
class Tune:
    """Each line is its words, with hyphens between syllables, and a score with a note for each syllable."""

    title: str
    beats_per_minute: float
    lines: tuple[tuple[str, str], ...]
    # A second voice, two steps of C major below the first, for harmony practice.
    duet: bool = False


TUNES = (
    Tune(
        "Twinkle, Twinkle, Little Star",
        126,
        (
            ("Twin-kle, twin-kle, lit-tle star", "C4 C4 G4 G4 A4 A4 G4:2"),
            ("How I won-der what you are", "F4 F4 E4 E4 D4 D4 C4:2"),
            ("Up a-bove the world so high", "G4 G4 F4 F4 E4 E4 D4:2"),
            ("Like a dia-mond in the sky", "G4 G4 F4 F4 E4 E4 D4:2"),
            ("Twin-kle, twin-kle, lit-tle star", "C4 C4 G4 G4 A4 A4 G4:2"),
            ("How I won-der what you are", "F4 F4 E4 E4 D4 D4 C4:2"),
        ),
    ),
    Tune(
        "Ode to Joy",
        124,
        (
            ("Freu-de, schö-ner Göt-ter-fun-ken", "E4 E4 F4 G4 G4 F4 E4 D4"),
            ("Toch-ter aus E-ly-si-um", "C4 C4 D4 E4 E4:1.5 D4:.5 D4:2"),
            ("Wir be-tre-ten feu-er-trun-ken", "E4 E4 F4 G4 G4 F4 E4 D4"),
            ("Himm-li-sche, dein Hei-lig-tum", "C4 C4 D4 E4 D4:1.5 C4:.5 C4:2"),
        ),
        duet=True,
    ),
    Tune(
        "Frère Jacques",
        116,
        (
            ("Frè-re Jac-ques, frè-re Jac-ques", "F3 G3 A3 F3 F3 G3 A3 F3"),
            ("Dor-mez vous? Dor-mez vous?", "A3 Bb3 C4:2 A3 Bb3 C4:2"),
            ("Son-nez les ma-ti-nes", "C4:.5 D4:.5 C4:.5 Bb3:.5 A3 F3"),
            ("Son-nez les ma-ti-nes", "C4:.5 D4:.5 C4:.5 Bb3:.5 A3 F3"),
            ("Ding, dang, dong. Ding, dang, dong", "F3 C3 F3:2 F3 C3 F3:2"),
        ),
    ),
    Tune(
        "Amazing Grace",
        120,
        (
            ("A-ma-zi-ing grace, ho-ow sweet the sound", "D4 G4:2 B4:.5 G4:.5 B4:2 B4:.5 A4:.5 G4:2 E4 D4:2"),
            ("That saved a-a wretch like me", "D4 G4:2 B4:.5 G4:.5 B4:2 A4 D5:4 -"),
            ("I once wa-as lost, but now a-am found", "B4 D5:2 B4:.5 G4:.5 B4:2 A4 G4:2 E4:.5 D4:.5 D4:2"),
            ("Was blind, bu-ut now I see", "D4 G4:2 B4:.5 G4:.5 B4:2 A4 G4:4"),
        ),
    ),
    Tune(
        "Greensleeves",
        150,
        (
            ("A-las, my lo-ove, you do me wro-o-ong", "A3 C4:2 D4 E4:1.5 F4:.5 E4 D4:2 B3 G3:1.5 A3:.5 B3"),
            ("To-o cast me-e off dis-cour-teous-ly", "C4:2 A3 A3:1.5 G#3:.5 A3 B3:2 G#3 E3:1.5 E3:.5"),
            (
                "For I have lo-oved you well and lo-o-ong",
                "A3 C4:2 D4 E4:1.5 F4:.5 E4 D4:2 B3 G3:1.5 A3:.5 B3",
            ),
            ("De-light-ing in your com-pa-ny", "C4:1.5 B3:.5 A3 G#3:1.5 F#3:.5 G#3 A3:3 A3:2"),
        ),
    ),
)


@dataclass(frozen=True)
class Demo:
    music: Path
    hum: Path


def write_demo(folder: Path) -> Demo:
    """Writes what is not there yet."""
    demo = Demo(folder / "music", folder / "example-hum.wav")
    for tune in TUNES:
        path = demo.music / f"{tune.title}.flac"
        if not path.exists():
            lines = _sung_lines(tune)
            with atomic_path(path.with_suffix(".lrc")) as partial:
                partial.write_text(_timed_lyrics(tune, lines), encoding="utf-8")
            song = _performed(tune, [note for line in lines for note in line])
            encode.write(path, song, tags={"title": tune.title, "artist": _ARTIST})
    if not demo.hum.exists():
        encode.write(demo.hum, example_hum())
    return demo


def example_hum() -> Sound:
    """The middle of "Frère Jacques", hummed higher and quicker than the song has it."""
    score = " ".join(score for _, score in TUNES[2].lines[1:4])
    return synth.sing(synth.melody(score, beats_per_minute=130, transpose=3.3, vowels="m"), rate_hz=16_000)


def _sung_lines(tune: Tune) -> list[list[synth.SungNote]]:
    lines, start = [], _INTRO_BEATS * 60 / tune.beats_per_minute
    for words, score in tune.lines:
        vowels = "".join(_vowel_of(syllable) for syllable in re.split(r"[ -]", words))
        lines.append(synth.melody(score, beats_per_minute=tune.beats_per_minute, start=start, vowels=vowels))
        start = lines[-1][-1].end + score.endswith("-") * 60 / tune.beats_per_minute
    return lines


def _vowel_of(syllable: str) -> str:
    return next(
        letter for letter in syllable.lower().translate(str.maketrans("yèö", "iee")) if letter in "aiueo"
    )


def _timed_lyrics(tune: Tune, lines: list[list[synth.SungNote]]) -> str:
    def spelt(words: str) -> str:  # A vowel drawn over two notes is written once.
        return re.sub(r"([aiueo])(-\1)+", r"\1", words).replace("-", "")

    return "".join(
        f"[{int(notes[0].start // 60):02}:{notes[0].start % 60:05.2f}]{spelt(words)}\n"
        for (words, _), notes in zip(tune.lines, lines, strict=True)
    )


def _performed(tune: Tune, notes: list[synth.SungNote]) -> Sound:
    song = synth.accompany(notes, rate_hz=_RATE_HZ, beat_seconds=60 / tune.beats_per_minute)
    song += synth.sing(notes, rate_hz=_RATE_HZ)
    if tune.duet:
        below = [
            synth.SungNote(
                note.start, note.end, note.midi - (4 if note.midi % 12 in (4, 9, 11) else 3), note.vowel
            )
            for note in notes
        ]
        harmony = synth.sing(below, rate_hz=_RATE_HZ, formant_scale=0.92, seed=1)
        song += harmony.with_samples(0.5 * harmony.samples)
    return song
