"""Fits the lines that turn a stem's decisiveness into its SDR. Run `python -m training.quality` after any
change to the networks; it rewrites `analysis/voice/quality_fit.py`.

It uses the steering songs of the multitracks. The networks have seen the training songs, and do better on
those than on anyone's music. Each song is also mixed with its voice louder and quieter, to span the range.
"""

from pathlib import Path

import numpy as np
from scipy.stats import theilslopes

from corpora import multitracks
from corpora.data import rms
from humseek.analysis.voice import quality
from humseek.analysis.voice.quality import Grader
from humseek.analysis.voice.separation import separate, separate_stream
from humseek.audio.io.opus import OPUS_RATE_HZ
from humseek.audio.sound import Sound

_VOICE_GAINS = (0.5, 1, 2)
_TEMPLATE = '''"""Written by `python -m training.quality`: slope and offset from decisiveness to SDR."""

OF_THE_STEM = ({:.3f}, {:.2f})
OF_ROUGH_VOCALS = ({:.3f}, {:.2f})
'''


def measured(voice: Sound, backing: Sound) -> tuple[float, float, float]:
    """The stem's true SDR, its decisiveness, and that of the rough vocals which indexing makes."""
    mix, of_stem, of_rough = voice + backing, Grader(), Grader()
    of_stem.add(mix, vocals := separate(mix).vocals)
    for block in separate_stream([mix], mono_rate_hz=OPUS_RATE_HZ):
        of_rough.add(block.mix, block.vocals)
    return 20 * np.log10(rms(voice) / rms(vocals - voice)), of_stem.decisiveness_db, of_rough.decisiveness_db


def main() -> None:
    rows = []
    for clip in multitracks.clips("steering"):
        voice, backing = (multitracks.stem(clip, name) for name in ("voice", "backing"))
        rows += (measured(voice.with_samples(gain * voice.samples), backing) for gain in _VOICE_GAINS)
    sdrs_db, *decisiveness_db = np.transpose(rows)
    # Theil and Sen's line ignores the few songs in which an instrument is confidently taken for the voice.
    lines = [theilslopes(sdrs_db, one, method="joint")[:2] for one in decisiveness_db]
    text = _TEMPLATE.format(*np.ravel(lines))
    Path(quality.__file__).with_name("quality_fit.py").write_text(text, encoding="utf-8")
    print(text)


if __name__ == "__main__":
    main()
