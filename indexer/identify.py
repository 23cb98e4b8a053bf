"""Tells which songs a file holds, and what their tags and lyrics say. It is quick, as nothing is decoded."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..audio import midi
from ..audio.io import container
from ..audio.midi import identity
from ..base.worker import report_progress
from ..db.rows import Description
from . import descriptions
from .sources.albums import AlbumTrack


@dataclass(frozen=True)
class Identity:
    """Of a whole file, which may have `tracks`, or of the one `track`."""

    fingerprint: str
    rough_seconds: float
    description: Description
    warnings: tuple[str, ...] = ()
    tracks: tuple["Identity", ...] = ()
    track: AlbumTrack | None = None
    is_midi: bool = False


def identify(
    path: Path, *, sidecars: Sequence[str] = (), is_alone: bool = False, tags_only: bool = False
) -> Identity:
    """With `tags_only` the sound is left unread if it can be, and the fingerprints are then empty."""
    if midi.is_midi(path):
        return _of_midi(path, sidecars)
    probe = (tags_only and container.skim(path)) or container.probe(path, on_progress=report_progress)
    described = descriptions.of_recording(
        path, probe.tags, probe.rough_seconds, sidecars, is_alone=is_alone, has_subtitles=probe.has_subtitles
    )
    tracks = tuple(
        Identity(
            probe.fingerprint
            and track_fingerprint(probe.fingerprint, track.start_seconds, track.end_seconds),
            (track.end_seconds or probe.rough_seconds) - track.start_seconds,
            description,
            track=track,
        )
        for track, description in described.tracks.items()
    )
    return Identity(probe.fingerprint, probe.rough_seconds, described.whole, described.warnings, tracks)


def track_fingerprint(file_fingerprint: str, start_seconds: float, end_seconds: float | None) -> str:
    """To the millisecond, so that a sheet and a FLAC block that say the same give the same."""
    return container.digest_of(
        file_fingerprint, round(1000 * start_seconds), round(1000 * (end_seconds or 0))
    )


def _of_midi(path: Path, sidecars: Sequence[str]) -> Identity:
    sequence = midi.read_sequence(path, path.name)
    score = midi.score_of(sequence, path.name)
    described = descriptions.of_midi(path, score, sidecars)
    return Identity(
        identity.fingerprint(sequence), score.seconds, described.whole, described.warnings, is_midi=True
    )
