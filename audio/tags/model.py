"""Tags under the names that Vorbis comments give them, in lower case, whatever format they came from."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from ...base.text import TimedText

# ID3's picture types, which FLAC and Ogg share.
OTHER_PICTURE, FRONT_COVER, BACK_COVER = 0, 3, 4
# Past this a tag is damaged, or holds a video.
MAX_TAG_BYTES = 64 << 20
# A field of a CD's worth of credits has a few dozen values.
MAX_VALUES = 2000

_IMAGE_TYPES = {
    b"\xff\xd8": "image/jpeg",
    b"\x89PNG": "image/png",
    b"GIF8": "image/gif",
    b"RIFF": "image/webp",
    b"BM": "image/bmp",
}


@dataclass(frozen=True)
class Picture:
    content: bytes = field(repr=False)
    kind: int = FRONT_COVER
    description: str = ""

    @property
    def media_type(self) -> str | None:
        """By its content, since taggers often state it wrongly. None if it is no image."""
        return next((kind for mark, kind in _IMAGE_TYPES.items() if self.content.startswith(mark)), None)


@dataclass(frozen=True)
class Tags(Mapping[str, str]):
    """As a mapping it gives each field's values joined, for showing. `fields` has them apart.

    `timed_lyrics` has one sequence for each language. `id3_frames` are those that only ID3 can hold.
    """

    fields: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    pictures: tuple[Picture, ...] = ()
    timed_lyrics: tuple[tuple[TimedText, ...], ...] = ()
    id3_frames: tuple[tuple[str, bytes], ...] = ()

    @classmethod
    def of(cls, tags: Mapping[str, str] | Iterable[tuple[str, str]] | None) -> Self:
        """From names and values. A name may come several times; blank and repeated values are dropped."""
        if isinstance(tags, cls):
            return tags
        pairs: Iterable[tuple[str, str]] = tags.items() if isinstance(tags, Mapping) else tags or ()  # pyright: ignore
        values: dict[str, dict[str, None]] = {}
        for name, value in pairs:
            if name and (value := value.replace("\0", "").strip()):
                values.setdefault(name.lower(), {})[value] = None
        return cls({name: tuple(found)[:MAX_VALUES] for name, found in values.items()})

    def __getitem__(self, name: str) -> str:
        return "; ".join(self.fields[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self.fields)

    def __len__(self) -> int:
        return len(self.fields)

    def filled_from(self, other: "Tags") -> Self:
        """These, and whatever they lack that `other` has."""
        return replace(
            self,
            fields={**self.fields, **other.without(self.fields).fields},
            pictures=self.pictures or other.pictures,
            timed_lyrics=self.timed_lyrics or other.timed_lyrics,
            id3_frames=self.id3_frames or other.id3_frames,
        )

    def without(self, names: Iterable[str]) -> Self:
        unwanted = set(names)
        return replace(self, fields={name: self.fields[name] for name in self if name not in unwanted})

    def only(self, names: Iterable[str]) -> Self:
        return self.without(self.fields.keys() - set(names))


def lrc_text(lines: Iterable[TimedText]) -> str:
    rows = []
    for line in lines:
        minutes, hundredths = divmod(round(line.start * 100), 6000)
        rows.append(f"[{minutes:02d}:{hundredths / 100:05.2f}]{line.text}")
    return "\n".join(rows)
