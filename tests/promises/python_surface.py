"""What `humseek.api` offers: its names, their members and signatures, and the fields of what they return."""

import dataclasses
import inspect
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from humseek import api
from tests.promises.floor import NEEDS, Surface

_OPERATORS = ("__add__", "__sub__", "__mul__", "__enter__", "__exit__")
# The manual calls no other class.
_MADE_BY_USERS = ("Library", "PitchHint")


def python_names() -> Surface:
    surface: Surface = {}
    for name in api.__all__:
        value = getattr(api, name)
        if inspect.isclass(value):
            surface |= _class_surface(name, value)
        else:
            surface[name] = set(_signature_facts(value)) if callable(value) else set()
    return surface


def python_results(library_folder: Path, sounds: Path, output: Path) -> Surface:
    """Some results have types that `humseek.api` does not name. Their fields are relied on all the same."""
    solo, duet, broken = (sounds / "music" / name for name in ("solo.mp3", "duet.ogg", "broken.mp3"))
    with api.Library(library_folder) as library:
        guide, practice = library.takes(duet)
        voices = library.harmony(duet, guide=guide)
        fit = library.fit_instrument([sounds / "notes" / "C4.flac", broken])
        exported = library.export_pitch([duet], output, jobs=1)
        results = {
            "Library.export_pitch()": exported,
            "Library.export_pitch().written[]": exported.written[0],
            "Library.fit_instrument()": fit,
            "Library.fit_instrument().left_out[]": fit.left_out[0],
            "Library.harmony().following": voices.following,
            "Library.instruments()[]": library.instruments()[0],
            "Library.key()": library.key(solo, end=4),
            "Library.ornament()": library.ornament(solo, start=1.8, end=2.8),
            "Library.pitch_curves()": library.pitch_curves(solo, [], end=4),
            "Library.pitch_map()": library.pitch_map(solo),
            "Library.render_note().notes[]": library.render_note("reed", 60).notes[0],
            "Library.score_harmony().notes[]": library.score_harmony(voices, practice).notes[0],
            "Library.take_line()": library.take_line(guide),
        }
    return {call: {name for name in dir(result) if _is_public(name)} for call, result in results.items()}


def _class_surface(name: str, kind: type) -> Surface:
    ancestors = [base.__name__ for base in kind.__mro__[1:] if base.__name__ in (*api.__all__, "Exception")]
    facts = {f"derives from {ancestor}" for ancestor in ancestors}
    facts |= {f"has {operator}" for operator in _OPERATORS if hasattr(kind, operator)}
    if name in _MADE_BY_USERS:
        facts |= set(_signature_facts(kind))
    if dataclasses.is_dataclass(kind):
        facts |= {f"has {field.name}" for field in dataclasses.fields(kind) if _is_public(field.name)}
    surface = {name: facts}
    for member in filter(_is_public, dir(kind)):
        value = getattr(kind, member)
        if inspect.isfunction(value) or inspect.ismethod(value):
            surface[f"{name}.{member}"] = set(_signature_facts(value))
        else:
            facts.add(f"has {member}")
    return surface


def _signature_facts(function: Callable[..., Any]) -> Iterator[str]:
    """Annotations are left out, since they name types that may be renamed."""
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    for place, one in enumerate(parameters, start=1):
        if one.kind is one.VAR_POSITIONAL:
            yield f"any number of arguments from place {place}"
        elif one.kind is one.VAR_KEYWORD:
            yield "any keywords"
        else:
            if one.kind is not one.KEYWORD_ONLY:
                yield f"{one.name} in place {place}"
            if one.kind is not one.POSITIONAL_ONLY:
                yield f"{one.name} by keyword"
            if one.default is one.empty:
                yield NEEDS + one.name
            elif isinstance(one.default, bool | int | float | str | tuple | None):
                yield f"{one.name} defaults to {one.default!r}"


def _is_public(name: str) -> bool:
    return not name.startswith("_") and not hasattr(Exception, name)
