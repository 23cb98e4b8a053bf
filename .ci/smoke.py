"""Runs the main commands of the humseek that is installed beside this Python, on songs made up here.

It imports only what humseek itself requires, so a dependency or a file that the wheel lacks shows.
"""

import json
import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path

import numpy as np
import soundfile

from humseek.audio import synth

HUMSEEK = Path(sys.executable).with_name("humseek")
RATE_HZ = 16_000
# A beat is half a second, and the first note begins at 0.5 s, so the long G4 lasts from 1.5 to 3 s.
TUNES = {
    "wanted": "C4 E4 G4:3 A4 F4 D4 B3 D4 G4 E4 C4:2",
    "other": "A3 A3 E4 E4 F#4 F#4 E4:2 D4 D4 C#4 B3 A3:2",
}
G4_HZ = 392.0


def humseek(*arguments: str | Path) -> str:
    return subprocess.run([HUMSEEK, *arguments], stdout=subprocess.PIPE, text=True, check=True).stdout


def write_song(path: Path, tune: str) -> None:
    notes = synth.melody(tune, beats_per_minute=120, start=0.5)
    voice = synth.sing(notes, rate_hz=RATE_HZ, breath=0.05).samples
    soundfile.write(path, voice + 0.4 * synth.accompany(notes, rate_hz=RATE_HZ).samples, RATE_HZ)


def write_hum(path: Path, tune: str) -> None:
    notes = synth.melody(tune, beats_per_minute=120, start=0.5, transpose=-3, vowels="m")
    soundfile.write(path, synth.sing(notes, rate_hz=RATE_HZ, breath=0.05).samples, RATE_HZ)


def long_note_hz(path: Path) -> float:
    """The strongest frequency near the long G4."""
    samples = soundfile.read(path, start=round(1.8 * RATE_HZ), frames=RATE_HZ)[0].mean(axis=1)
    spectrum = np.abs(np.fft.rfft(samples * np.hanning(RATE_HZ)))  # One second long, so bin n is n Hz.
    return 350 + float(np.argmax(spectrum[350:500]))


def check_commands(folder: Path) -> None:
    library = f"--library={folder / 'library'}"
    music, song = folder / "music", folder / "music" / "wanted.flac"
    music.mkdir()
    write_song(song, TUNES["wanted"])
    write_song(music / "other.mp3", TUNES["other"])
    write_hum(folder / "hum.wav", TUNES["wanted"])

    report = json.loads(humseek("index", music, "--json", library))
    assert (report["added"], report["failed"]) == (2, []), report

    best = json.loads(humseek("search", folder / "hum.wav", "--json", library))["matches"][0]
    assert (best["title"], round(best["transpose"])) == ("wanted", 3), best

    humseek("vocals", song, "-o", folder, library)
    vocals, accompaniment = folder / "wanted" / "vocals.wav", folder / "wanted" / "accompaniment.wav"
    stems = soundfile.read(vocals)[0] + soundfile.read(accompaniment)[0]
    np.testing.assert_allclose(stems, soundfile.read(song)[0], atol=1e-4)
    np.testing.assert_allclose(long_note_hz(vocals), G4_HZ, rtol=0.03)

    edits = json.dumps([{"type": "transpose", "start": 1.5, "end": 3, "cents": 200}])
    humseek("edit", song, "--edits", edits, "-o", folder / "edited.wav", library)
    np.testing.assert_allclose(long_note_hz(folder / "edited.wav"), G4_HZ * 2 ** (2 / 12), rtol=0.03)


def check_server(folder: Path) -> None:
    command = [HUMSEEK, "serve", "--no-browser", "--port=0", f"--library={folder / 'library'}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            url = server.stdout.readline().strip()
            for path, expected in (("", b"<html"), ("api/songs", b"wanted"), ("api/instruments", b"cello")):
                with urllib.request.urlopen(url + path, timeout=300) as answer:
                    assert expected in answer.read(), path
        finally:
            server.kill()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        check_commands(Path(temporary))
        check_server(Path(temporary))
    print(f"index, search, vocals, edit and serve work on Python {sys.version.split()[0]}.")
