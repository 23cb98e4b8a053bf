"""Four electronic songs with their true stems, for testing only."""

from humseek.audio.sound import Sound

from .data import DATA, load


def song_names() -> list[str]:
    return sorted(path.name.split(".")[0] for path in (DATA / "stems").glob("*.voice.opus"))


def voice_and_backing(name: str) -> tuple[Sound, Sound]:
    """Their plain sum is the mix."""
    return load(DATA / "stems" / f"{name}.voice.opus"), load(DATA / "stems" / f"{name}.backing.opus")
