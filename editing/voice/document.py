"""The edits document: versioned JSON that the command line, the HTTP API and the library share."""

import dataclasses
import json
import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, Self, cast

from marshmallow import Schema, ValidationError, fields
from marshmallow.validate import Length, Range

from ...analysis.song.scales import parse_scale
from ...audio.source import MAX_SONG_SECONDS
from ...audio.units import parse_seconds
from ...base.errors import HumseekError
from ...base.files import reason_of
from ...base.text import decode_text, printable
from . import expressions
from .edits import (
    EDIT_TYPES,
    LONGEST_ORNAMENT_SECONDS,
    LONGEST_RECUT_SECONDS,
    MOST_BORROWED_POINTS,
    MOST_MELODY_NOTES,
    SHORTEST_SECONDS,
    SIZES,
    Borders,
    Borrow,
    Edit,
    Harmonise,
    PitchHintEdit,
    Recut,
    Refusal,
    Split,
    Transpose,
    Tune,
)

VERSION = 1
MOST_EDITS = 2000
MOST_BYTES = 4_000_000

_SHAPE = '{"version": 1, "edits": [...]}'
_TIME_FIELDS = ("start", "end", "source_start", "source_end", "at", "new_start", "new_end")

Span = tuple[float, float]


@dataclass(frozen=True)
class Edits:
    """A checked document. Its edits apply in order, always to the original audio."""

    edits: tuple[Edit, ...] = ()

    @classmethod
    def read(cls, path: str | os.PathLike[str], *, span: Span | None = None) -> Self:
        """From a file. A `borrow` in it may name its source by a path, taken from the file's folder."""
        name = printable(Path(path).name)
        try:
            with Path(path).open("rb") as file:
                raw = file.read(MOST_BYTES + 1)
        except OSError as error:
            raise HumseekError(f"Cannot read {printable(str(path))}: {reason_of(error)}.") from error
        return cls.from_text(raw, name, span=span, folder=Path(path).parent)

    @classmethod
    def from_text(
        cls, text: str | bytes, name: str, *, span: Span | None = None, folder: Path | None = None
    ) -> Self:
        """From JSON in whatever encoding an editor saved it. `name` is what to call it in a message."""
        return cls.from_json(_loads(text, name), span=span, folder=folder)

    @classmethod
    def from_json(cls, document: object, *, span: Span | None = None, folder: Path | None = None) -> Self:
        """From a parsed document, or only its list of edits. An edit with no times takes those of `span`.

        Without `folder`, no text in the document is ever taken for a path.
        """
        entries = _entries(document)
        if len(entries) > MOST_EDITS:
            raise HumseekError(f"There are {len(entries):,} edits; a document holds at most {MOST_EDITS:,}.")
        return cls(tuple(_edit(number, entry, span, folder) for number, entry in enumerate(entries, 1)))

    @property
    def may_change_key(self) -> bool:
        return any(
            (isinstance(edit, Transpose) and edit.cents % 1200)
            or (isinstance(edit, Tune) and edit.scale not in (None, "chromatic"))
            for edit in self.edits
        )

    def ending_by(self, song_seconds: float) -> Self:
        """Each edit that was given no end gets the song's."""
        return type(self)(
            tuple(replace(one, end=song_seconds) if one.end == math.inf else one for one in self.edits)
        )

    def to_json(self) -> dict[str, Any]:
        return {"version": VERSION, "edits": [_entry(edit) for edit in self.edits]}

    def to_text(self) -> str:
        text = json.dumps(self.to_json(), separators=(",", ":"))
        if len(text) > MOST_BYTES:
            raise HumseekError(f"The edits come to over {MOST_BYTES // 10**6} MB; borrow fewer ornaments.")
        return text

    def with_ornaments(
        self, lend: Callable[[int | os.PathLike[str], float, float], expressions.Ornament]
    ) -> Self:
        """Each `borrow` that names a source gets the curve that `lend` finds there in its place."""
        edits = list(self.edits)
        for number, edit in enumerate(self.edits, 1):
            if isinstance(edit, Borrow) and edit.source is not None:
                with naming(number, edit):
                    lent = lend(edit.source, edit.source_start or 0, edit.source_end or 0)
                    edits[number - 1] = Borrow(
                        start=edit.start, end=edit.end, amount=edit.amount, **vars(lent)
                    )
                    _check_together(edits[number - 1])
        return type(self)(tuple(edits))

    def with_melodies(self, write_out: Callable[[Tune], Tune]) -> Self:
        """Each `tune` that names a melody becomes the one with its notes that `write_out` makes of it."""
        edits = list(self.edits)
        for number, edit in enumerate(self.edits, 1):
            if isinstance(edit, Tune) and edit.melody is not None:
                with naming(number, edit):
                    edits[number - 1] = write_out(edit)
        return type(self)(tuple(edits))


@contextmanager
def naming(number: int, edit: Edit | str | None) -> Iterator[None]:
    """Turns a complaint about an edit into an error that says which edit is meant."""
    try:
        yield
    except (Refusal, HumseekError) as error:
        label = edit.label if isinstance(edit, Edit) else edit
        raise HumseekError(f"Edit {number}{f' ({label})' if label else ''}: {error}") from error


def _loads(raw: str | bytes, name: str) -> object:
    if len(raw) > MOST_BYTES:
        raise HumseekError(f"{name} is too large; an edits document holds at most {MOST_BYTES // 10**6} MB.")
    text = (raw if isinstance(raw, str) else decode_text(raw)).strip("\ufeff\x1a\0")
    if not text.strip():
        raise HumseekError(f"{name} is empty; it should hold {_SHAPE}.")

    def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
        found: dict[str, object] = {}
        for key, value in pairs:
            if key in found:
                raise HumseekError(f"{name} gives {_shown(key)} twice in one object; keep one.")
            found[key] = value
        return found

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise HumseekError(f"{name} is not JSON at {place}: {_syntax_advice(error)}.") from error
    except (RecursionError, ValueError) as error:
        raise HumseekError(f"{name} is not an edits document; it should hold {_SHAPE}.") from error


def _syntax_advice(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if rest.startswith(("/", "#")):
        return "remove the comment"
    if rest.startswith(tuple("'“”‘’„")):
        return 'use straight double quotes (")'
    if re.match(r",\s*[\]}]", before[-1:] + rest) or re.match(r",\s*[\]}]", rest):
        return "remove the comma before the closing bracket"
    if re.search(r"\d,$", before[-2:]) and rest[:1].isdigit():
        return "write decimals with a point, not a comma"
    return error.msg[0].lower() + error.msg[1:].removesuffix(" at")


def _entries(document: object) -> Sequence[object]:
    if isinstance(document, Mapping):
        version = document.get("version", VERSION)
        if version not in (VERSION, str(VERSION)) or isinstance(version, bool):
            raise HumseekError(
                f"The edits are of version {_shown(version)}; this humseek reads version {VERSION}."
            )
        for key in document:
            if key not in ("version", "edits"):
                raise HumseekError(f"The edits document has no field {_shown(key)}; it should be {_SHAPE}.")
        document = document.get("edits")
    if not isinstance(document, list | tuple):
        raise HumseekError(f"The edits document should be {_SHAPE}.")
    return document


def _edit(number: int, entry: object, span: Span | None, folder: Path | None) -> Edit:
    with naming(number, None):
        if not isinstance(entry, Mapping) or "type" not in entry:
            raise Refusal(f'it should be an object with a "type": {_either(EDIT_TYPES)}.')
        kind = EDIT_TYPES[_choice("type", entry["type"], list(EDIT_TYPES))]
    schema = _schema(kind, folder)
    known = list(schema.fields)
    given = {name: value for name, value in entry.items() if value is not None or name not in known}
    del given["type"]
    if span and not given.keys() & {"start", "end"}:
        given |= {"start": span[0], "end": span[1]}
    with naming(number, kind.type):
        try:
            edit = kind(**cast(dict[str, Any], schema.load(given)))
        except ValidationError as error:
            # A misspelt name comes first, since it is why another is missing.
            if (name := min(error.messages, key=known.__contains__)) not in known:
                raise Refusal(f"it has no field {_shown(name)}; {_suggestion(name, known)}") from error
            found = _shown(given[name]) if name in given else "missing"
            raise Refusal(f"{name} is {found}; give {schema.fields[name].metadata['give']}.") from error
    with naming(number, edit):
        _check_together(edit)
    return edit


@lru_cache
def _schema(kind: type[Edit], folder: Path | None) -> Schema:
    return Schema.from_dict({field.name: _checker(field, folder) for field in dataclasses.fields(kind)})()


def _checker(field: dataclasses.Field[Any], folder: Path | None) -> fields.Field[Any]:
    """Its metadata says what to give in place of a value that it refuses."""
    match field.name:
        case "size":
            return fields.Function(deserialize=lambda value: _choice("size", value, SIZES))
        case "source" | "melody":
            return fields.Function(deserialize=lambda value: _source(field.name, value, folder))
        case "notes":
            give = f"a list of up to {MOST_MELODY_NOTES:,} notes, each as [start, end, MIDI number]"
            note = fields.Tuple(
                [fields.Float(validate=Range(0, high)) for high in (MAX_SONG_SECONDS, MAX_SONG_SECONDS, 127)]
            )
            return fields.List(
                note, validate=Length(1, MOST_MELODY_NOTES), post_load=tuple, metadata={"give": give}
            )
        case "scale":
            give = 'a name such as "A minor"'
            return fields.String(post_load=lambda text: parse_scale(text).name, metadata={"give": give})
    low, high = field.metadata["range"]
    number = partial(fields.Float, validate=Range(low, high), required=field.default is dataclasses.MISSING)
    if field.name == "curve":
        give = f"a list of 2 to {MOST_BORROWED_POINTS:,} values in cents, from {low} to {high}"
        length = Length(2, MOST_BORROWED_POINTS)
        return fields.List(number(), validate=length, post_load=tuple, metadata={"give": give})
    if field.name in _TIME_FIELDS:
        return number(pre_load=_seconds, metadata={"give": "a time within the song, in seconds"})
    return number(metadata={"give": f"a number from {low} to {high}"})


def _seconds(value: object) -> object:
    return parse_seconds(value[:40]) if isinstance(value, str) and ":" in value[:12] else value


def _choice(name: str, value: object, choices: Sequence[str]) -> str:
    if isinstance(value, str) and (chosen := value.strip().lower()) in choices:
        return chosen
    raise Refusal(f"{name} is {_shown(value)}; {_suggestion(value, choices)}")


def _source(name: str, value: object, folder: Path | None) -> int | os.PathLike[str]:
    if isinstance(value, os.PathLike) or (isinstance(value, int) and not isinstance(value, bool)):
        return value
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,18}", value):
        return int(value)
    if isinstance(value, str) and folder and value.isprintable():
        return folder / os.path.expanduser(value)  # noqa: PTH111 - pathlib's raises on an unknown user.
    raise Refusal(f"{name} is {_shown(value)}; give a library song's id{' or a path' if folder else ''}.")


def _check_together(edit: Edit) -> None:
    if edit.end - edit.start < SHORTEST_SECONDS - 1e-9:
        raise Refusal(f"end must come after start; give {edit.start + SHORTEST_SECONDS:g} or later.")
    if isinstance(edit, PitchHintEdit) and edit.low_hz >= edit.high_hz:
        raise Refusal(f"high_hz is {edit.high_hz:g}; give more than low_hz, which is {edit.low_hz:g}.")
    if isinstance(edit, Borrow):
        by_source = [value is not None for value in (edit.source, edit.source_start, edit.source_end)]
        by_curve = [value is not None for value in (edit.curve, edit.seconds)]
        if not ((all(by_source) and not any(by_curve)) or (all(by_curve) and not any(by_source))):
            raise Refusal("give either source, source_start and source_end, or curve and seconds.")
    if isinstance(edit, Tune):
        if sum(value is not None for value in (edit.scale, edit.melody, edit.notes)) > 1:
            raise Refusal("give only one of scale, melody and notes.")
        if (times := [time for note in edit.notes or () for time in note[:2]]) != sorted(times):
            raise Refusal("each of the notes must end after it starts, and before the next one starts.")
    if isinstance(edit, Harmonise) and (edit.interval % 1 or abs(edit.interval) < 2):
        raise Refusal(f"interval is {edit.interval:g}; give 2 to 8 for above, or -2 to -8 for below.")
    if isinstance(edit, Recut):
        _check_recut(edit)
    if expressions.is_ornament(edit) and edit.end - edit.start > LONGEST_ORNAMENT_SECONDS:
        raise Refusal(f"that is too long; end it by {edit.start + LONGEST_ORNAMENT_SECONDS:g} s.")
    if edit.end - edit.start < (needed := expressions.shortest_seconds(edit)) - 1e-9:
        end = math.ceil(round((edit.start + needed) * 100, 6)) / 100
        raise Refusal(f"it needs {needed:.3g} s; end it at {end:g} s or later.")


def _check_recut(edit: Recut) -> None:
    if isinstance(edit, Split) and edit.at is not None and not edit.start < edit.at < edit.end:
        raise Refusal(f"at is {edit.at:g}; give a time between start and end.")
    if isinstance(edit, Borders) and edit.new_start is None and edit.new_end is None:
        raise Refusal("give new_start, new_end or both.")
    if edit.reach[1] - edit.reach[0] > LONGEST_RECUT_SECONDS:
        raise Refusal(f"that is too long for a note; keep its times within {LONGEST_RECUT_SECONDS} s.")


def _entry(edit: Edit) -> dict[str, Any]:
    def plain(value: object) -> object:
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        return list(map(plain, value)) if isinstance(value, tuple) else value

    given = {name: plain(value) for name, value in vars(edit).items() if value not in (None, math.inf)}
    return {"type": edit.type, **given}


def _suggestion(wrong: object, choices: Sequence[str]) -> str:
    close = get_close_matches(wrong[:40].strip().lower(), choices, 1) if isinstance(wrong, str) else []
    return f'did you mean "{close[0]}"? Use {_either(choices)}.' if close else f"use {_either(choices)}."


def _either(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} or {last}"


def _shown(value: object) -> str:
    if isinstance(value, Mapping | list | tuple):
        return "an object" if isinstance(value, Mapping) else "a list"
    text = json.dumps(value, ensure_ascii=False, default=str)
    # A character that cannot be seen may be just what is wrong.
    text = "".join(one if one.isprintable() else json.dumps(one)[1:-1] for one in text)
    return text if len(text) <= 40 else f"{text[:39]}…"
