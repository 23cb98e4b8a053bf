"""A song has one vocal stem, whoever made it. Everything that needs the voice at full quality reads it here.

A stem is a `Separator` that runs over the range needed, a `StemFile` that was supplied or kept, or the
`WrittenMelody` of a MIDI file. Each takes any part of the song's mix, and knows it by its place in the song.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import takewhile

from ...audio import midi
from ...audio.midi import playback
from ...audio.sound import Sound
from ...audio.source import Source
from ..pitch import PitchHint
from . import demucs
from .estimate import VoiceEstimate
from .given_vocals import estimate_from, in_form_of
from .methods import DEFAULT_METHOD, demucs_model, estimate_voice, method_version
from .midi_map import melody_map, no_vowels
from .stem_file import StemFile


@dataclass(frozen=True)
class Separator:
    """Demucs runs on `device`, or else on the best one present, and shares the cores with so many `jobs`."""

    method: str = DEFAULT_METHOD
    device: str | None = None
    jobs: int = 1

    def estimate(self, mix: Sound, hints: Sequence[PitchHint] = ()) -> VoiceEstimate:
        if model := demucs_model(self.method):
            vocals = demucs.vocals(mix.folded_down(), model, self.device, self.jobs)
            return estimate_from(vocals, mix, hints, partial(in_form_of, vocals))
        return estimate_voice(mix, method=self.method, hints=hints)


@dataclass(frozen=True, eq=False)
class WrittenMelody:
    score: midi.Score

    def estimate(self, mix: Sound, hints: Sequence[PitchHint] = ()) -> VoiceEstimate:
        pitch_map = melody_map(self.score.melody, mix.start_seconds, mix.end_seconds)
        return VoiceEstimate(pitch_map, self.read, no_vowels(pitch_map))

    def read(self, mix: Sound) -> Sound:
        melody = (melody for _, melody in playback.play(self.score, start_seconds=mix.start_seconds))
        within = takewhile(lambda chunk: chunk.start_seconds < mix.end_seconds, melody)
        return in_form_of(Sound.joined(within), mix)


VocalStem = Separator | StemFile | WrittenMelody

OUR_NETWORK = Separator()


def stem_of(source: Source, stem: VocalStem = OUR_NETWORK) -> VocalStem:
    """`stem`, unless the song is a MIDI file, whose melody needs no guessing."""
    return WrittenMelody(midi.read_score(source)) if midi.is_midi(source) else stem


def recipe_of(stem: Separator | StemFile) -> str:
    """Changes whenever `vocals_in` would give other sound for the same song."""
    if isinstance(stem, StemFile):
        return f"{stem.stamp} {method_version(DEFAULT_METHOD)}"
    return f"{stem.method} {method_version(stem.method)}"


def vocals_in(mix: Sound, stem: VocalStem, estimate: Callable[[], VoiceEstimate]) -> Sound:
    """The voice at full quality. `estimate` gives the stem's estimate of `mix`, if that is needed."""
    return estimate().vocals(mix) if isinstance(stem, Separator) else stem.read(mix)
