"""The instrument file: gzipped JSON, so it holds numbers and text and nothing that runs.

Levels are bytes in hexadecimal, a partial at a time, each as the change from the frame before.
"""

import base64
import gzip
import json
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.errors import HumseekError
from .instrument import MOST_NOTES, Instrument
from .timbre import Smoothness
from .tone import BANDS_HZ, FLOOR_DB, MOST_PARTIALS, Tone

EXTENSION = ".instrument"
MAX_BYTES = 32 << 20

_FORMAT = "humseek instrument"
_VERSION = 1
# A level is one byte, in steps of this above `FLOOR_DB`. It is part of the format.
_STEP_DB = 0.55
_MOST_FRAMES = 1000


def to_bytes(instrument: Instrument) -> bytes:
    document = {
        "format": _FORMAT,
        "version": _VERSION,
        "credit": instrument.credit,
        "smoothness": vars(instrument.smoothness),
        "notes": [
            {
                "midi": tone.midi,
                "stiffness": tone.stiffness,
                "seconds": tone.seconds.round(4).tolist(),
                "bend_cents": tone.bend_cents.round(1).tolist(),
                "partials": _packed(tone.partials_db),
                "noise": _packed(tone.noise_db),
            }
            for tone in instrument.tones
        ],
    }
    return gzip.compress(json.dumps(document, separators=(",", ":")).encode(), mtime=0)


def from_bytes(data: bytes, name: str) -> Instrument:
    """`name` is what to call the file in a message."""
    try:
        document = json.loads(zlib.decompressobj(wbits=31).decompress(data, MAX_BYTES))
        _require(document["format"] == _FORMAT)
        if document["version"] > _VERSION:
            raise HumseekError(f"{name} was made by a newer humseek; upgrade to play it.")
        _require(1 <= len(document["notes"]) <= MOST_NOTES)
        order, local, body = (float(document["smoothness"][key]) for key in ("order", "local", "body"))
        _require(order in range(4) and 0 <= local <= 1000 and 0 <= body <= 1)
        tones = sorted(map(_tone, document["notes"]), key=lambda tone: tone.midi)
        return Instrument(tuple(tones), Smoothness(int(order), local, body), str(document["credit"]))
    except (zlib.error, ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
        raise HumseekError(
            f"{name} is not an instrument file, or is damaged; make one with `humseek instrument fit`."
        ) from error


def _tone(note: dict[str, Any]) -> Tone:
    seconds, bend_cents = np.array([note["seconds"], note["bend_cents"]], dtype=np.float64)
    _require(seconds.ndim == 1 and 10 <= len(seconds) <= _MOST_FRAMES and seconds[0] == 0)
    _require(
        0.08 <= seconds[-1] <= 60 and np.all(np.diff(seconds) > 0) and np.all(np.abs(bend_cents) <= 1200)
    )
    partials_db, noise_db = (_unpacked(note[key], len(seconds)) for key in ("partials", "noise"))
    _require(1 <= partials_db.shape[1] <= MOST_PARTIALS and noise_db.shape[1] == len(BANDS_HZ))
    midi, stiffness = float(note["midi"]), float(note["stiffness"])
    _require(0 <= midi <= 127 and 0 <= stiffness <= 1)
    return Tone(midi, stiffness, seconds, bend_cents, partials_db, noise_db)


def _packed(frames_db: NDArray[np.float64]) -> str:
    steps = np.clip(np.rint((frames_db.T - FLOOR_DB) / _STEP_DB), 0, 255).astype(np.uint8)
    return base64.b16encode(np.diff(steps, prepend=np.uint8(0)).tobytes()).decode()


def _unpacked(text: str, frames: int) -> NDArray[np.float64]:
    changes = np.frombuffer(base64.b16decode(text), dtype=np.uint8).reshape(-1, frames)
    return FLOOR_DB + _STEP_DB * np.cumsum(changes, axis=1, dtype=np.uint8).T.astype(np.float64)


def _require(condition: object) -> None:
    if not condition:
        raise ValueError("out of range")
