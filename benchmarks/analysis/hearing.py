"""How well a karaoke singer is heard: pitch accuracy and separation, beside `--method rpca` and Melodia.

Pitch is scored by mir_eval over the frames of all 227 clips of MIR-1K's four test singers. GNSDR is BSS
Eval's SDR less the mix's own, averaged by clip length. The band is four stereo rock and metal tracks by
Muldjord (Debian's fretsonfire-songs-muldjord), none of them trained on; there each voice gets a stereo reverb
of 1.2 s at -10 dB, which counts as voice, and mixes are 44.1 kHz at 0 dB.

`--every N` takes every Nth clip, and `--methods` leaves some out, for a quicker look.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import product

import mir_eval
import numpy as np
from numpy.typing import NDArray
from scipy.signal import fftconvolve

from corpora.data import debian_package, rms
from corpora.mir1k import Clip, clips
from humseek.analysis.pitch import HOP_SECONDS, SUNG_THRESHOLD, PitchMap
from humseek.analysis.voice.separation import separate
from humseek.audio.io import decode
from humseek.audio.sound import Sound
from humseek.audio.units import midi_to_hz

from .. import peers

_BAND_PACKAGE = "fretsonfire-songs-muldjord"
_LEVELS_DB = (-5, 0, 5)


def signed_hz(pitch_map: PitchMap) -> NDArray[np.float64]:
    return midi_to_hz(pitch_map.best_midi()) * np.where(pitch_map.sung >= SUNG_THRESHOLD, 1, -1)


def sdr_gain_db(wanted: Sound, estimate: Sound, mix: Sound) -> float:
    def sdr_db(sound: Sound) -> float:
        pair = (each.samples.mean(axis=1, dtype=np.float64) for each in (wanted, sound))
        with warnings.catch_warnings(action="ignore"):
            return mir_eval.separation.bss_eval_sources(*pair)[0][0]

    return sdr_db(estimate) - sdr_db(mix) if estimate.samples.any() else 0.0


@cache
def band_tracks() -> list[Sound]:
    paths = sorted(debian_package(_BAND_PACKAGE).rglob("song.ogg"))
    parts = ((path, path.with_name("guitar.ogg")) for path in paths)
    return [
        decode.read(band, end_seconds=120) + decode.read(guitar, end_seconds=120) for band, guitar in parts
    ]


def over_a_band(clip: Clip) -> tuple[Sound, Sound]:
    random = np.random.default_rng(list(clip.clip.encode()))
    track = band_tracks()[random.integers(len(band_tracks()))]
    dry = clip.voice().resampled(track.rate_hz)
    seconds = np.arange(round(1.2 * track.rate_hz))[:, None] / track.rate_hz
    tail = random.standard_normal((len(seconds), 2)) * np.exp(-6.9 * seconds / 1.2) * (seconds > 0.02)
    wet = fftconvolve(dry.samples, tail * 10 ** (-10 / 20) / np.linalg.norm(tail[:, 0]), axes=0)
    voice = dry.with_samples(dry.samples + wet[: dry.frames])
    first = random.integers(10 * track.rate_hz, track.frames - voice.frames)
    band = voice.with_samples(track.samples[first : first + voice.frames])
    return voice, band.with_samples(band.samples * (rms(voice) / rms(band)))


def measure_clip(task: tuple[str, Clip]) -> dict[str, NDArray]:
    method, clip = task
    truth_hz = np.nan_to_num(midi_to_hz(clip.midi()))
    measured = {"truth": truth_hz}
    for level_db in _LEVELS_DB:
        voice, backing = clip.stems(level_db)
        if method == "melodia":
            measured[f"hz{level_db}"] = np.resize(peers.melodia(voice + backing), len(truth_hz))
            continue
        heard = separate(voice + backing, method=method)
        measured[f"hz{level_db}"] = np.resize(signed_hz(heard.pitch_map), len(truth_hz))
        if level_db == 0:
            measured["sung"] = np.resize(heard.pitch_map.sung, len(truth_hz))
            measured["vocals"] = np.full(len(truth_hz), sdr_gain_db(voice, heard.vocals, heard.mix))
            measured["backing"] = np.full(len(truth_hz), sdr_gain_db(backing, heard.accompaniment, heard.mix))
    if method != "melodia":
        voice, band = over_a_band(clip)
        heard = separate(voice + band, method=method)
        measured["band"] = np.full(len(truth_hz), sdr_gain_db(voice, heard.vocals, heard.mix))
    return measured


def calibration_error(probability: NDArray, happened: NDArray[np.bool_]) -> float:
    """The mean gap between the confidence and the share of sung frames, over ten bins of confidence."""
    bins = np.minimum(probability * 10, 9).astype(int)
    return np.abs(np.bincount(bins, probability - happened)).sum() / len(probability)


def figures(method: str, every: int, pool: ProcessPoolExecutor) -> dict[str, str]:
    results = list(pool.map(measure_clip, product([method], clips("test")[::every])))
    joined = {name: np.concatenate([result[name] for result in results]) for name in results[0]}
    seconds = np.arange(len(joined["truth"])) * HOP_SECONDS
    column = {}
    for level_db in _LEVELS_DB:
        scores = mir_eval.melody.evaluate(seconds, joined["truth"], seconds, joined[f"hz{level_db}"])
        column[f"Raw pitch accuracy at {level_db:+} dB"] = f"{scores['Raw Pitch Accuracy']:.1%}"
        column[f"Overall accuracy at {level_db:+} dB"] = f"{scores['Overall Accuracy']:.1%}"
    if method != "melodia":
        column["Calibration error of sung / not sung"] = (
            f"{calibration_error(joined['sung'], joined['truth'] > 0):.1%}"
        )
        column["Vocal GNSDR"] = f"{joined['vocals'].mean():.2f} dB"
        column["Accompaniment GNSDR"] = f"{joined['backing'].mean():.2f} dB"
        column["Vocal GNSDR, with reverb over a stereo band"] = f"{joined['band'].mean():.2f} dB"
    return column


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--methods", nargs="+", default=["neural", "rpca", "melodia"])
    arguments = parser.parse_args()
    debian_package(_BAND_PACKAGE)
    with ProcessPoolExecutor() as pool:
        columns = [figures(method, arguments.every, pool) for method in arguments.methods]
    print(f"| Measure | {' | '.join(arguments.methods)} |\n|{'---|' * (len(columns) + 1)}")
    for measure in columns[0]:
        print(f"| {measure} | {' | '.join(column.get(measure, '') for column in columns)} |")


if __name__ == "__main__":
    main()
