"""Tells which songs a file holds, and what their tags and lyrics say. It is quick, as nothing is decoded."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..audio import container, midi, midi_identity
from ..audio.tags import Tags
from ..audio.text import name_as_text, tidy
from ..db.rows import Description, LyricLine
from . import lyric_sources, lyrics
from .albums import AlbumTrack, album_in
from .lyrics import Lyrics
from .worker import report_progress

_LONGEST_NAME = 300
# Everyone else by whom people remember a recording.
_CREDITS = ("artists", "performer", "conductor", "orchestra", "ensemble", "lyricist", "remixer", "work")
_LONGEST_CREDITS = 2000


@dataclass(frozen=True)
class Identity:
    """Of a whole file, which may have `tracks`, or of the one `track`.

    `former_fingerprints` and `lead_seconds` are those of `container.Probe`.
    """

    fingerprint: str
    rough_seconds: float
    description: Description
    warnings: tuple[str, ...] = ()
    tracks: tuple["Identity", ...] = ()
    track: AlbumTrack | None = None
    former_fingerprints: tuple[str, ...] = ()
    lead_seconds: float = 0.0


def identify(path: Path, *, sidecars: Sequence[str] = (), is_alone: bool = False) -> Identity:
    """Names come from the tags, else from a CUE sheet, else from the lyrics, else from the file's name."""
    warnings: list[str] = []
    found = list(lyric_sources.beside(path, sidecars, warnings))
    if midi.is_midi(path):
        return _of_midi(path, found, warnings)
    probe = container.probe(path, on_progress=report_progress)
    found += lyric_sources.in_tags(probe.tags, warnings)
    found += lyric_sources.in_subtitle_tracks(path) if probe.has_subtitles else []
    album = album_in(path, probe.tags, probe.rough_seconds, sidecars, is_alone=is_alone)
    tracks = tuple(
        Identity(
            track_fingerprint(probe.fingerprint, track.start_seconds, track.end_seconds),
            (track.end_seconds or probe.rough_seconds) - track.start_seconds,
            _description(path, track.tags, list(lyric_sources.of_track(track, found, sidecars, warnings))),
            track=track,
        )
        for track in album.tracks
    )
    return Identity(
        probe.fingerprint,
        probe.rough_seconds,
        _description(path, album.tags, found),
        (*album.warnings, *warnings),
        tracks,
        former_fingerprints=probe.former_fingerprints,
        lead_seconds=probe.lead_seconds,
    )


def track_fingerprint(file_fingerprint: str, start_seconds: float, end_seconds: float | None) -> str:
    """To the millisecond, so that a sheet and a FLAC block that say the same give the same."""
    return container.digest_of(
        file_fingerprint, round(1000 * start_seconds), round(1000 * (end_seconds or 0))
    )


def _of_midi(path: Path, found: list[Lyrics], warnings: list[str]) -> Identity:
    sequence = midi.read_sequence(path, path.name)
    score = midi.score_of(sequence, path.name)
    tags = Tags.of({"title": score.title or "", "artist": score.artist or ""})
    return Identity(
        midi_identity.fingerprint(sequence),
        score.seconds,
        _description(path, tags, [*found, lyric_sources.from_a_tag(lyrics.karaoke_lines(score.syllables))]),
        tuple(warnings),
        former_fingerprints=midi_identity.former_fingerprints(sequence),
    )


def _description(path: Path, tags: Tags, found: Sequence[Lyrics]) -> Description:
    def shown(text: str | None) -> str | None:
        return tidy(text or "")[:_LONGEST_NAME] or None

    best, *others = lyric_sources.best_first(found) or [Lyrics()]
    credits = tidy("; ".join(tags[name] for name in _CREDITS if name in tags))
    return Description(
        shown(tags.get("title")) or shown(best.title) or name_as_text(path.stem) or "Untitled",
        shown(tags.get("artist")) or shown(tags.get("albumartist")) or shown(best.artist),
        shown(tags.get("album")),
        best.lines,
        album_artist=shown(tags.get("albumartist")),
        composer=shown(tags.get("composer")),
        credits=credits[:_LONGEST_CREDITS] or None,
        translations=tuple(_plain(other.lines) for other in others if other.lines),
    )


def _plain(lines: Sequence[LyricLine]) -> tuple[LyricLine, ...]:
    return tuple(LyricLine(line.text, line.start, line.end) for line in lines)
