"""Finds the tracks of an album that is kept in one file, from a CUE sheet beside it or in it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...audio.source import Excerpt, opened
from ...audio.tags import Tags
from ...base.errors import UnreadableAudio
from ...base.paths import suffix_of
from ...base.rows import left_out_warnings
from ...base.text import Encoding, encoding_of, name_as_text
from . import cue
from .cue import BadCueSheet, CueSheet, CueTrack
from .references import Locator, is_name_of, parts_of
from .sidecars import CUE_SUFFIX, is_sidecar, qualifiers

# More than this before the first track is music that the disc hides there, and less is its gap.
_HIDDEN_TRACK_SECONDS = 5
# A track must have this much of the file to be one.
_SHORTEST_TRACK_SECONDS = 0.1
# What an album's file says of itself, and so not of any one track.
_OF_THE_WHOLE = "title titlesort tracknumber lyrics syncedlyrics cuesheet bpm initialkey".split()


@dataclass(frozen=True)
class AlbumTrack:
    """`position` counts the file's tracks from 1, whatever the sheet numbers them."""

    position: int
    start_seconds: float
    end_seconds: float | None
    tags: Tags = field(default_factory=Tags, compare=False)

    def excerpt_of(self, path: str | Path) -> Excerpt:
        return Excerpt(Path(path), self.start_seconds, self.end_seconds)


@dataclass(frozen=True)
class Album:
    """`tracks` is empty if the file is one song. Then `tags` may have gained from a sheet that lists it."""

    tags: Tags
    tracks: tuple[AlbumTrack, ...] = ()
    warnings: tuple[str, ...] = ()


def album_in(path: Path, tags: Tags, seconds: float, sidecars: Sequence[str], *, is_alone: bool) -> Album:
    """`tags` and `seconds` are the file's. It `is_alone` if its folder has no other music.

    A sheet beside the file wins over one in it, since that is the one that people correct.
    """
    warnings: list[str] = []
    for sheet, listed, is_sure in _sheets(path, tags, sidecars, is_alone, warnings):
        within = [track for track in listed if track.start_seconds + _SHORTEST_TRACK_SECONDS < seconds]
        # Files that were split from an album often keep its whole sheet.
        if not within or (len(within) < len(listed) and not is_sure):
            continue
        if len(within) < len(listed):
            warnings.append(f"it ends before track {listed[len(within)].number} of its CUE sheet begins")
        if len(listed) == 1:
            return Album(tags.filled_from(_tags(sheet, listed[0], Tags())), (), tuple(warnings))
        tracks = (
            one for one in _tracks(sheet, listed, tags) if one.start_seconds <= within[-1].start_seconds
        )
        return Album(tags, tuple(tracks), tuple(warnings))
    return Album(tags, (), tuple(warnings))


def has_a_sheet(path: Path, tags: Tags, sidecars: Sequence[str]) -> bool:
    """False only if the file is surely one song."""
    return any(suffix_of(name) == CUE_SUFFIX for name in sidecars) or any(_embedded(path, tags, []))


def files_of_sheet(path: Path, music_in: Callable[[Path], list[Path]]) -> list[Path]:
    """The music that the sheet at `path` may be for, in its folder or in a subfolder that it names."""
    sheet, _ = _read(path)
    named = (_subfolder(reference, path) for reference in sheet.files)
    folders = dict.fromkeys([path.parent, *filter(None, named)])
    return [
        file
        for music in map(music_in, folders)
        for file in music
        if _listed_in(sheet, path, file, len(music) == 1)
    ]


def _sheets(
    path: Path, tags: Tags, sidecars: Sequence[str], is_alone: bool, warnings: list[str]
) -> Iterator[tuple[CueSheet, list[CueTrack], bool]]:
    """Each that may be for the file, its tracks in the file, and whether it names the file."""
    for sidecar in (Path(name) for name in sidecars if suffix_of(name) == CUE_SUFFIX):
        shown = name_as_text(sidecar.name)
        try:
            sheet, encoding = _read(sidecar)
        except BadCueSheet as error:
            if is_alone or qualifiers(sidecar.name, path.name) is not None:
                warnings.append(f"the CUE sheet {shown} was left out: {error}")
            continue
        if listed := _listed_in(sheet, sidecar, path, is_alone):
            warnings += encoding.warnings(shown) + left_out_warnings(shown, sheet.left_out)
            # Only the first of its files tells of those that are missing.
            if listed[0].file == next((file for file in sheet.files if _is_there(file, sidecar)), None):
                missing = (file for file in sheet.files if not _is_there(file, sidecar))
                warnings += (f"the CUE sheet {shown} names {file}, which is not there" for file in missing)
            yield sheet, listed, is_name_of(listed[0].file, path)
    yield from ((sheet, list(sheet.tracks), False) for sheet in _embedded(path, tags, warnings))


def _read(path: Path) -> tuple[CueSheet, Encoding]:
    try:
        with opened(path) as file:
            raw = file.read(cue.MAX_CUE_BYTES + 1)
    except UnreadableAudio as error:
        raise BadCueSheet(error.reason) from error
    if len(raw) > cue.MAX_CUE_BYTES:
        raise BadCueSheet(cue.TOO_LARGE)
    encoding = encoding_of(raw)
    return cue.parse(encoding.decode(raw)), encoding


def _embedded(path: Path, tags: Tags, warnings: list[str]) -> Iterator[CueSheet]:
    try:
        if "cuesheet" in tags and len((sheet := cue.parse(tags.fields["cuesheet"][0])).files) == 1:
            warnings += left_out_warnings("the CUE sheet in it", sheet.left_out)
            yield sheet
        with opened(path) as file:
            in_flac = cue.in_flac(file)
        yield from [in_flac] if in_flac else []
    except BadCueSheet as error:
        warnings.append(f"the CUE sheet in it was left out: {error}")


def _listed_in(sheet: CueSheet, sheet_path: Path, path: Path, is_alone: bool) -> list[CueTrack]:
    is_beside = sheet_path.parent == path.parent
    for file in (file for file in sheet.files if is_name_of(file, path)):
        # Each disc's folder may have a file of that name.
        folder = _subfolder(file, sheet_path)
        if folder.samefile(path.parent) if folder else is_beside:
            return [track for track in sheet.tracks if track.file == file]
    # People rename the audio, and leave the sheet to name a file that is no more.
    is_its_own = is_beside and (is_alone or qualifiers(sheet_path.name, path.name) is not None)
    name = parts_of(sheet.files[0])[-1]
    is_stray = len(sheet.files) == 1 and not (name and Locator(path.parent).find(name))
    return (
        list(sheet.tracks) if is_its_own and is_stray and not _subfolder(sheet.files[0], sheet_path) else []
    )


def _is_there(reference: str, sheet_path: Path) -> bool:
    folder = _subfolder(reference, sheet_path) or sheet_path.parent
    return any(is_name_of(reference, path) and not is_sidecar(path.name) for path in folder.iterdir())


def _subfolder(reference: str, sheet_path: Path) -> Path | None:
    """The folder beside the sheet in which the reference puts its file, if there is one."""
    *folders, _ = parts_of(reference)
    found = Locator(sheet_path.parent).find(folders[-1]) if folders and folders[-1].strip(".") else None
    return found if found and found.is_dir() else None


def _tracks(sheet: CueSheet, listed: list[CueTrack], file_tags: Tags) -> Iterator[AlbumTrack]:
    if listed[0].start_seconds > _HIDDEN_TRACK_SECONDS:
        listed = [CueTrack(0, listed[0].file, 0.0, {"title": "Hidden track"}), *listed]
    ends = [*(track.start_seconds for track in listed[1:]), None]
    for position, (track, end) in enumerate(zip(listed, ends, strict=True), start=1):
        untitled = Tags.of({"title": f"Track {track.number:02}"})
        yield AlbumTrack(
            position, track.start_seconds, end, _tags(sheet, track, file_tags).filled_from(untitled)
        )


def _tags(sheet: CueSheet, track: CueTrack, file_tags: Tags) -> Tags:
    # foobar2000 keeps what a sheet cannot hold in tags such as CUE_TRACK03_COMPOSER.
    prefix = f"cue_track{track.number:02}_"
    own = {
        name.removeprefix(prefix): values
        for name, values in file_tags.fields.items()
        if name.startswith(prefix)
    }
    numbers = {"tracknumber": str(track.number), "tracktotal": str(len(sheet.tracks))}
    by_the_sheet = Tags.of(track.tags).filled_from(Tags(own)).filled_from(Tags.of(sheet.tags | numbers))
    performer = Tags.of({"artist": sheet.tags.get("albumartist", "")})
    of_the_album = Tags(file_tags.without(_OF_THE_WHOLE).fields)
    titled = Tags.of({"album": file_tags.get("title", "")})
    return by_the_sheet.filled_from(performer).filled_from(of_the_album).filled_from(titled)
