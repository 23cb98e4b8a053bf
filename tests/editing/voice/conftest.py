import pytest

from humseek.audio.sound import Sound
from humseek.audio.synth import melody, sing
from humseek.editing.voice.document import Edits
from humseek.editing.voice.editor import Editor
from humseek.editing.voice.vocal_track import VocalTrack


@pytest.fixture(scope="session")
def solo():
    """A note a second from 0.5 s, with a rest from 3.5 to 5.5 s. The fourth note spans two tiles."""
    return sing(melody("A3 C4 E4 -:2 D4 B3", beats_per_minute=60, start=0.5, vowels="ao"), rate_hz=16_000)


@pytest.fixture(scope="session")
def editor(solo):
    return Editor(VocalTrack.of(solo))


@pytest.fixture(scope="session")
def edited(editor):
    def render(*edits, start=0, end=99, part="mix", of=editor):
        return Sound.joined(of.render(Edits.from_json(edits), start, min(end, of.track.seconds), part=part))

    return render
