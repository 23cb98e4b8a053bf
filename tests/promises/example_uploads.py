"""What a release's library gains besides `example_library`: uploads, an album, heard lyrics and a trash."""

from pathlib import Path

import soundfile

from humseek.api import Library
from humseek.api.library import services_of
from humseek.audio import synth
from tests.heard import give_words, heard
from tests.promises.http_surface import upload

# These songs have no tags, so each is titled by its file's name.
SCORES = {"Upload": "D4 F4 A4 F4 D4:2", "Removed": "B3 G4 E4 C4 F4:2", "Album": "A3 C4 E4:2 G4 E4 B3:2"}
LRC = "[00:00.50]sent from the page\n"
CUE_SHEET = """FILE "Album.ogg" WAVE
TRACK 01 AUDIO
  TITLE "Side A"
  INDEX 01 00:00:00
TRACK 02 AUDIO
  TITLE "Side B"
  INDEX 01 00:02:00
"""
EDIT = {"type": "gain", "start": 0.5, "end": 1.0, "db": -3}
# For each song: a line as it was heard at 0.5 s, and as it was corrected.
CORRECTIONS = {"Duet": ("to voices", "two voices"), "Removed": ("gone for know", "gone for now")}
UNCORRECTED = "as heard"


def add_uploads(library: Library, folder: Path) -> None:
    """Their files are first written in `folder`. The one that is removed has an edit, a take and lyrics."""
    for title, score in SCORES.items():
        sound = synth.sing(synth.melody(score, vowels="ao"), rate_hz=16_000)
        soundfile.write(folder / f"{title}.ogg", sound.samples, sound.rate_hz)
    (folder / "Upload.lrc").write_text(LRC)
    (folder / "Album.cue").write_text(CUE_SHEET)
    upload(library.directory, [sorted(folder.glob(f"{title}.*")) for title in SCORES])

    songs = {song.title: song for song in library.songs()}
    for title in ("Upload", "Side B", "Removed"):
        library.save_edits(songs[title], [EDIT])
    for title, (misheard, corrected) in CORRECTIONS.items():
        lines = heard(misheard, 0.5), heard(UNCORRECTED, 2.1)
        give_words(services_of(library).store, songs[title].song_id, *lines)
        library.correct_lyric(songs[title], 0.5, corrected)
    library.save_take(songs["Removed"], folder / "Upload.ogg", role="sing-along", name="Lower", key=-2)
    library.remove(songs["Removed"])
