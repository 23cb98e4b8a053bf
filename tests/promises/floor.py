"""What a release offers, as plain statements that can be compared with a later one's.

A surface maps each thing on offer, such as a method, a command or a route, to the facts that hold of it.
Facts may be added but never lost. Those that begin with "needs" go the other way: a caller may be asked
for less, but never for more.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

Surface = dict[str, set[str]]

SOUNDS = Path(__file__).with_name("sounds")
RELEASES = Path(__file__).with_name("releases")
NEEDS = "needs "

_INDENT = "    "
_JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "string", list: "array", dict: "object"}


def broken_promises(floor: Surface, current: Surface) -> list[str]:
    broken = []
    for name, promised in floor.items():
        if name not in current:
            broken.append(f"{name}: gone")
            continue
        lost = [fact for fact in promised - current[name] if not fact.startswith(NEEDS)]
        demanded = [fact for fact in current[name] - promised if fact.startswith(NEEDS)]
        broken += [f"{name}: lost '{fact}'" for fact in lost]
        broken += [f"{name}: now {fact}" for fact in demanded]
    return sorted(broken)


def json_facts(value: Any, path: str = "$") -> Iterator[str]:
    """Each field and its type. A null shows only that the field is there."""
    yield path
    if value is not None:
        yield f"{path} is {_JSON_TYPES[type(value)]}"
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from json_facts(inner, f"{path}.{name}")
    elif isinstance(value, list):
        for inner in value:
            yield from json_facts(inner, f"{path}[]")


def read_surface(path: Path) -> Surface:
    surface: Surface = {}
    facts: set[str] = set()
    for line in path.read_text(encoding="utf-8").splitlines():
        if line.startswith(_INDENT):
            facts.add(line.strip())
        else:
            facts = surface[line] = set()
    return surface


def write_surface(path: Path, surface: Surface) -> None:
    lines = []
    for name, facts in sorted(surface.items()):
        # A fact that another one implies would only lengthen the file.
        implied = {fact.partition(" is ")[0] for fact in facts if " is " in fact}
        lines += [name, *(_INDENT + fact for fact in sorted(facts - implied))]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
