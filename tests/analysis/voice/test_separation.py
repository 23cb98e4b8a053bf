import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from humseek.analysis.pitch import PitchHint
from humseek.analysis.voice import rpca, separation
from humseek.analysis.voice.estimate import VOWELS
from humseek.analysis.voice.methods import estimate_voice
from humseek.analysis.voice.separation import separate, separate_stream
from humseek.audio import synth
from humseek.audio.sound import Sound

METHODS = ("neural", "rpca")
NOTES = synth.melody("A3 C4 E4:2 - D4 B3 G3:2 -:2 A3 E4 D4 C4:2", vowels=VOWELS)


def stems(rate_hz):
    return synth.sing(NOTES, rate_hz=rate_hz, vibrato_cents=35), synth.accompany(NOTES, rate_hz=rate_hz)


def error_db(estimate, wanted):
    return 10 * np.log10(np.mean((estimate - wanted).samples ** 2) / np.mean(wanted.samples**2))


def inside_notes(seconds):
    return np.any([(seconds > note.start + 0.08) & (seconds < note.end - 0.08) for note in NOTES], axis=0)


@pytest.mark.parametrize(("method", "accuracy", "gain_db"), [("neural", 0.95, 10), ("rpca", 0.75, 1)])
def test_the_voice_is_tracked_and_separated(method, accuracy, gain_db):
    voice, band = stems(16_000)

    heard = separate(band + voice, method=method)

    seconds = heard.pitch_map.seconds
    off = np.abs(heard.pitch_map.best_midi() - synth.pitch_curve(NOTES, seconds, vibrato_cents=35))
    assert np.mean(off[inside_notes(seconds)] < 0.5) > accuracy
    assert error_db(heard.vocals, voice) < error_db(heard.mix, voice) - gain_db


@pytest.mark.parametrize("voice_db", [-9, -3, 6])
@pytest.mark.parametrize("mono_rate_hz", [None, 24_000])
def test_a_voice_in_opposite_phase_is_heard_and_separated(voice_db, mono_rate_hz):
    voice, band = stems(24_000)
    voice = voice.with_samples(voice.samples * 10 ** (voice_db / 20))
    opposed = voice.with_samples(voice.samples * [1, -1])

    (heard,) = separate_stream([band + opposed], mono_rate_hz=mono_rate_hz)

    line = heard.pitch_map.line()
    off = np.abs(line.midi - synth.pitch_curve(NOTES, line.seconds, vibrato_cents=35))
    assert np.mean(off[inside_notes(line.seconds)] < 0.5) > 0.9
    assert error_db(heard.vocals, voice if mono_rate_hz else opposed) < -8


@pytest.mark.parametrize("hiss_db", [-40, -30, -10])
@pytest.mark.parametrize("sides", [(1, 1), (1, -1)])
def test_a_band_with_hiss_has_no_singer(hiss_db, sides):
    band = stems(16_000)[1].mono()
    hiss = np.random.default_rng(0).normal(0, 10 ** (hiss_db / 20) * band.samples.std(), band.samples.shape)

    heard = separate(band.with_samples(band.samples + hiss * sides))

    assert heard.pitch_map.line().sung.mean() < 0.1


def test_something_faint_in_the_side_of_a_wide_band_is_not_taken_for_the_lead():
    voice, band = stems(16_000)
    band = band.mono()
    faint = 0.17 * voice.samples * band.samples.std() / voice.samples.std()
    hiss = np.random.default_rng(0).normal(0, 0.3 * band.samples.std(), faint.shape)

    heard = separate(band.with_samples(band.samples + (faint + hiss) * [1, -1]))

    assert heard.pitch_map.line().sung.mean() < 0.1


def test_a_centred_voice_takes_less_of_the_bands_side_than_a_mono_mask_would():
    voice, band = stems(16_000)
    mix = band + voice

    vocals, by_mono_mask = separate(mix).vocals, estimate_voice(mix.mono()).vocals(mix)

    assert np.diff(vocals.samples).std() < 0.75 * np.diff(by_mono_mask.samples).std()


def test_a_dead_channel_stays_silent_and_costs_the_other_nothing():
    voice, band = stems(16_000)
    mix = (band + voice).mono()

    vocals = separate(mix.with_samples(mix.samples * [1, 0])).vocals

    assert_allclose(vocals.samples, separate(mix).vocals.samples * [1, 0], atol=1e-4)


def test_rests_and_a_band_alone_are_not_sung():
    voice, band = stems(16_000)

    line, alone = separate(band + voice).pitch_map.line(), separate(band)

    assert line.sung[inside_notes(line.seconds)].mean() > 0.95
    assert not line.sung[(line.seconds > NOTES[5].end + 0.2) & (line.seconds < NOTES[6].start - 0.2)].any()
    assert alone.vocals.samples.std() < 0.03 * band.samples.std()


def test_vowels_are_recognised_in_the_mix():
    voice, band = stems(16_000)

    vowels = separate(band + voice).vowels

    middles = [round((note.start + note.end) / 2 / 0.02) for note in NOTES]
    right = [VOWELS[vowels[frame].argmax()] == note.vowel for frame, note in zip(middles, NOTES, strict=True)]
    assert np.mean(right) >= 0.8


@pytest.mark.parametrize("rate_hz", [8000, 11_025, 44_100, 96_000])
def test_any_rate_keeps_its_length_and_its_voice(rate_hz):
    voice, band = (stem.crop(0, 4.003) for stem in stems(rate_hz))

    vocals = separate(band + voice).vocals

    assert (vocals.rate_hz, vocals.samples.shape) == (rate_hz, band.samples.shape)
    assert error_db(vocals, voice) < -10


def test_the_voice_keeps_its_air_above_the_models_range():
    voice, _ = stems(44_100)
    seconds = np.arange(voice.frames) / 44_100
    air = 0.005 * np.sin(2 * np.pi * 12_000 * seconds) * inside_notes(seconds)

    vocals = separate(voice + Sound.of(air, 44_100)).vocals

    assert vocals.samples[:, 0] @ air / (air @ air) > 0.6


@pytest.mark.parametrize("method", METHODS)
def test_a_hint_bounds_the_pitch(method):
    voice, band = stems(16_000)

    pitch_map = separate(band + voice, method=method, hints=[PitchHint(1, 2, 500, 700)]).pitch_map

    assert pitch_map.crop(1, 2).best_midi() == approx(74.1, abs=3.2)
    assert np.median(pitch_map.crop(0.4, 0.8).best_midi()) == approx(57, abs=0.5)


def test_blocks_join_without_a_seam_however_the_sound_is_chunked(monkeypatch):
    voice, band = stems(22_050)
    mix = band + voice
    whole = separate(mix)
    monkeypatch.setattr(separation, "BLOCK_SECONDS", 2)

    blocks = list(separate_stream(mix.crop(at, at + 0.7) for at in np.arange(0, mix.seconds, 0.7)))

    joined = Sound.joined(block.vocals for block in blocks)
    assert len(blocks) > 3
    assert sum(len(block.pitch_map.sung) for block in blocks) == len(whole.pitch_map.sung)
    assert error_db(joined, whole.vocals) < -20
    assert np.abs(np.diff((joined - whole.vocals).samples, axis=0)).max() < 0.02


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("frames", [1, 100, 40_000])
def test_silence_of_any_length_gives_silence(method, frames):
    heard = separate(Sound.of(np.zeros((frames, 2)), 44_100), method=method)

    assert not heard.vocals.samples.any()
    assert not heard.pitch_map.line().sung.any()
    assert np.isfinite(heard.pitch_map.best_midi()).all()


def test_robust_pca_recovers_a_low_rank_matrix_from_spikes():
    random = np.random.default_rng(0)
    low_rank = (random.random((200, 3)) @ random.random((3, 120))).astype(np.float32)
    spikes = (5 * (random.random(low_rank.shape) < 0.04)).astype(np.float32)

    found_low_rank, found_spikes = rpca.robust_pca(low_rank + spikes)

    assert np.abs(found_low_rank - low_rank).mean() < 0.01
    assert_allclose(found_spikes, spikes, atol=0.3)


def test_a_deep_bass_is_heard_down_to_a1():
    notes = synth.melody("E2:2 C2:2 B1:2 A1:2")

    line = separate(synth.sing(notes, rate_hz=16_000)).pitch_map.line()

    heard = [
        np.median(line.midi[(line.seconds > note.start + 0.1) & (line.seconds < note.end - 0.1)])
        for note in notes
    ]
    assert heard == approx([40, 36, 35, 33], abs=0.3)
