"""What a release's manual shows keeps working. If this fails, mend the code and not the record."""

import shutil

import pytest

from humseek.api import Library
from tests.promises.example_library import fill
from tests.promises.floor import RELEASES, SOUNDS, broken_promises, read_surface
from tests.promises.manual import shown_in
from tests.promises.surfaces import SURFACES


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    with Library(folder / "library") as library:
        fill(library, shutil.copytree(SOUNDS, folder / "sounds"))
    return folder


@pytest.mark.parametrize("name", SURFACES)
def test_all_that_any_release_offered_is_still_offered(name, example, tmp_path):
    library = shutil.copytree(example / "library", tmp_path / "library")
    floors = [read_surface(path) for path in RELEASES.glob(f"*/{name}")]

    current = SURFACES[name](library, example / "sounds", tmp_path)

    assert floors
    broken = [promise for floor in floors for promise in broken_promises(floor, current)]
    assert not broken, "\n".join(broken)


def test_a_surface_may_grow_and_ask_for_less():
    floor = {"search": {"query in place 1", "needs query"}}
    grown = {"search": {"query in place 1", "top by keyword"}, "transcribe": {"needs song"}}

    assert broken_promises(floor, grown) == []


def test_a_surface_may_not_shrink_or_ask_for_more():
    floor = {"search": {"top by keyword"}, "songs": set()}

    assert broken_promises(floor, {"search": {"needs model"}}) == [
        "search: lost 'top by keyword'",
        "search: now needs model",
        "songs: gone",
    ]


def test_only_what_the_manual_shows_is_promised():
    manual = "Run `humseek check`, or call `songs`.\n```python\nsong = library.search(hum)[0].title\n```"
    surface = {f"Library.{name}": {"needs x"} for name in ("check", "search", "song", "songs")}

    assert shown_in(manual, surface | {"Match": {"has title", "has trace"}}) == {
        "Library.search": {"needs x"},
        "Library.songs": {"needs x"},
        "Match": {"has title"},
    }
