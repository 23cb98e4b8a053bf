"""Changes the tempo and the pitch of a block of samples, apart from each other.

The stretching is Signalsmith Stretch's. Where that has no wheel, which is Linux on ARM, it is FFmpeg's
`atempo`, which comes with PyAV and is rougher on chords. Pitch is moved by resampling, which is exact, and
leaves a chord's partials purer than Signalsmith's own transposition does.
"""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from importlib.util import find_spec

import av  # First and whole, or two threads that import it at once can deadlock.
import av.error
import av.filter
import numpy as np
import soxr
from numpy.typing import NDArray

from ...base import lazy
from ...base.interrupts import interrupts_deferred

# (frames, channels)
Samples = NDArray[np.float32]
# From samples, their rate and a speed, to about `frames / speed` samples of the same pitch.
Stretcher = Callable[[Samples, int, float], Samples]

# Signalsmith randomises phases past twice the length. With one seed, a block always comes out the same.
_SEED = 1
# Signalsmith's defaults. It counts the hop in its output, so a speed over 1 needs a shorter one to read the
# input as closely.
_WINDOW_SECONDS, _HOP_SECONDS = 0.12, 0.03
# As a power of that speed. More follows a quick voice better, and blurs a low chord.
_WINDOW_SHRINKING = 0.25
# One `atempo` filter goes no slower.
_SLOWEST_ATEMPO = 0.5


def signalsmith(samples: Samples, rate_hz: int, speed: float) -> Samples:
    stretch = lazy.python_stretch.Signalsmith.Stretch(_SEED)
    haste = max(speed, 1)
    window_frames = round(_WINDOW_SECONDS * rate_hz / haste**_WINDOW_SHRINKING)
    stretch.configure(samples.shape[1], window_frames, round(_HOP_SECONDS * rate_hz / haste))
    stretch.setTimeFactor(speed)
    # The binding reads the memory as it lies, whatever the array's strides say.
    return np.asarray(stretch.process(np.array(samples.T, order="C"))).T


def atempo(samples: Samples, rate_hz: int, speed: float) -> Samples:
    channels = samples.shape[1]
    layout = f"{channels}c"
    speeds = [speed] if speed >= _SLOWEST_ATEMPO else [_SLOWEST_ATEMPO, speed / _SLOWEST_ATEMPO]
    graph = av.filter.Graph()
    source = graph.add_abuffer(
        sample_rate=rate_hz, format="flt", layout=layout, time_base=Fraction(1, rate_hz)
    )
    filters = [graph.add("atempo", str(one)) for one in speeds]
    graph.link_nodes(source, *filters, graph.add("abuffersink")).configure()

    frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples).reshape(1, -1), "flt", layout)
    frame.sample_rate = rate_hz
    graph.push(frame)
    graph.push(None)
    parts = [samples[:0]]
    with interrupts_deferred(), suppress(av.error.EOFError):
        while True:
            parts.append(np.asarray(graph.pull().to_ndarray(), np.float32).reshape(-1, channels))
    return np.concatenate(parts)


BEST_STRETCHER: Stretcher = signalsmith if find_spec("python_stretch") else atempo


def stretched(
    samples: Samples, rate_hz: int, *, pitch_ratio: float, tempo: float, stretcher: Stretcher = BEST_STRETCHER
) -> Samples:
    """About `frames / tempo` samples. The first and last tenth of a second of `samples` come out blurred."""
    result = stretcher(samples, rate_hz, tempo / pitch_ratio)
    return result if pitch_ratio == 1 else soxr.resample(result, rate_hz * pitch_ratio, rate_hz)
