"""Tells which song a file holds, and what its tags and lyrics say. It is quick, as nothing is decoded."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..audio import container, midi
from ..audio.errors import UnreadableAudio
from ..audio.source import opened
from ..audio.tags import Tags
from ..audio.text import Encoding, encoding_of, name_as_text, tidy
from ..db.rows import Description
from . import lyrics
from .scan import stem_key
from .worker import report_progress

_LONGEST_NAME = 300
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0e-\x1a]")


@dataclass(frozen=True)
class Identity:
    fingerprint: str
    rough_seconds: float
    description: Description
    warnings: tuple[str, ...]


def identify(path: Path, *, sidecars: Sequence[str] = ()) -> Identity:
    """Names come from the tags, else the lyrics, else the file's name. Timed lyrics beat untimed ones."""
    warnings: list[str] = []
    found = list(_beside(path, sidecars, warnings))
    if midi.is_midi(path):
        score = midi.read_score(path)
        fingerprint = hashlib.sha256(repr((score.melody, score.backing)).encode()).hexdigest()[:32]
        probe = container.Probe(
            fingerprint, score.seconds, Tags.of({"title": score.title or "", "artist": score.artist or ""})
        )
        found.append(lyrics.Lyrics(lyrics.karaoke_lines(score.syllables)))
    else:
        probe = container.probe(path, on_progress=report_progress)
        found += _in_tags(probe.tags, warnings)
    best = max(found, key=lambda one: (one.is_timed, bool(one.lines)), default=lyrics.Lyrics())
    title, artist, album = (
        tidy(probe.tags.get(name, ""))[:_LONGEST_NAME] for name in ("title", "artist", "album")
    )
    title = title or (best.title or "")[:_LONGEST_NAME] or name_as_text(path.stem) or "Untitled"
    artist = artist or (best.artist or "")[:_LONGEST_NAME]
    description = Description(title, artist or None, album or None, best.lines)
    return Identity(probe.fingerprint, probe.rough_seconds, description, tuple(warnings))


def _beside(path: Path, sidecars: Sequence[str], warnings: list[str]) -> Iterator[lyrics.Lyrics]:
    for sidecar in map(Path, sidecars):
        named_alike = stem_key(sidecar.name) in (stem_key(path.name), stem_key(path.name + "."))
        raw = b""
        try:
            with opened(sidecar) as file:
                raw = file.read(lyrics.MAX_LYRICS_BYTES + 1)
            found, encoding = _parse_within_limit(raw)
        except (UnreadableAudio, lyrics.BadLyrics) as error:
            if named_alike or b"#BPM" in raw[:4096]:
                reason = error.reason if isinstance(error, UnreadableAudio) else error
                warnings.append(f"the lyrics in {name_as_text(sidecar.name)} were left out: {reason}")
            continue
        # By stem, because people convert the audio and leave the text as it was.
        if named_alike or stem_key(name_as_text(path.name)) in map(stem_key, found.audio_names):
            if encoding.is_guess:
                advice = f"read as {encoding.name}; save it as UTF-8 if letters look wrong"
                warnings.append(f"the encoding of {name_as_text(sidecar.name)} is unclear, and was {advice}")
            yield found


def _in_tags(tags: Tags, warnings: list[str]) -> Iterator[lyrics.Lyrics]:
    for text in (text for name, text in tags.items() if "lyrics" in name):
        try:
            yield _parse_within_limit(text.encode())[0]
        except lyrics.BadLyrics as error:
            warnings.append(f"the lyrics in its tags were left out: {error}")


def _parse_within_limit(raw: bytes) -> tuple[lyrics.Lyrics, Encoding]:
    if len(raw) > lyrics.MAX_LYRICS_BYTES:
        raise lyrics.BadLyrics(f"larger than {lyrics.MAX_LYRICS_BYTES >> 20} MB")
    encoding = encoding_of(raw)
    text = encoding.decode(raw).rstrip("\0")
    if len(_CONTROL_CHARACTER.findall(text)) > 8 + len(text) / 50:
        raise lyrics.BadLyrics("not text")
    return lyrics.parse(text), encoding
