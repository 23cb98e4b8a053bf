from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pytest import approx

from humseek.analysis.pitch import PitchHint
from humseek.analysis.voice.separation import separate
from humseek.audio.sound import Sound
from humseek.audio.synth import accompany, melody
from humseek.base.errors import HumseekError
from humseek.editing.harmony import unmixing
from humseek.editing.harmony.duet import split_duet
from humseek.editing.harmony.take_pitch import sung_line
from tests.editing.harmony.duets import (
    CROSSING,
    LEAD,
    RATE,
    SIXTHS,
    THIRDS,
    line_of,
    pitches_of,
    sdr_db,
    stems_of,
    voice,
)


def split(mix, **options):
    return split_duet(stems_of(mix), 0, mix.seconds, **options)


def duet_with(score):
    return voice(LEAD) + voice(score, level=0.5)


@pytest.mark.parametrize("score", [THIRDS, SIXTHS, CROSSING], ids=["thirds", "sixths", "crossing"])
def test_the_harmony_is_left_and_both_lines_are_found(score):
    duet = split(duet_with(score), guide=line_of(LEAD))

    assert sdr_db(duet.mixed(), voice(score, level=0.5)) > 8
    for line, part in ((duet.lead_line, LEAD), (duet.harmony_line, score)):
        seconds, pitches = pitches_of(part)
        assert np.interp(seconds, line.seconds, line.midi) == approx(pitches, abs=0.35)


def test_without_a_guide_the_louder_voice_is_the_lead():
    assert sdr_db(split(duet_with(THIRDS)).harmony, voice(THIRDS, level=0.5)) > 10


@pytest.mark.parametrize(("transpose", "late"), [(-12.4, 0.15), (13, 0.3), (-1, 0)])
def test_the_guide_may_be_off_and_have_gaps(transpose, late):
    guide = line_of(SIXTHS, transpose=transpose, start=0.3 + late)
    guide = replace(guide, midi=np.where(np.abs(guide.seconds - 2) < 0.5, np.nan, guide.midi))
    duet = split(duet_with(SIXTHS), guide=guide)

    # The guide is the quieter part, so loudness alone would get this wrong.
    assert sdr_db(duet.mixed(), voice(LEAD)) > 14
    assert duet.following.late_seconds == approx(late, abs=0.05)


def test_a_hint_overrules_the_guide_where_it_applies():
    duet = split(duet_with(THIRDS), guide=line_of(LEAD), hints=[PitchHint(1.95, 2.45, 470, 520)])

    assert np.interp([0.6, 2.2, 3.5], duet.lead_line.seconds, duet.lead_line.midi) == approx(
        [60, 71, 62], abs=0.4
    )


def test_a_hint_corrects_the_line_of_a_take():
    line = sung_line(voice(LEAD), [PitchHint(0.3, 0.8, 110, 140), PitchHint(0.9, 1.3, 438, 442)], "The take")

    assert np.interp([0.6, 1.1, 1.7], line.seconds, line.midi) == approx([48, 69, 64], abs=0.3)


def test_levels():
    mix = duet_with(THIRDS)
    duet = split(mix)

    assert_array_equal(duet.mixed(lead=1, backing=1).samples, mix.samples)
    assert sdr_db(duet.mixed(lead=0.25), voice(LEAD, level=0.25) + voice(THIRDS, level=0.5)) > 12
    with pytest.raises(HumseekError, match="from 0"):
        duet.mixed(lead=np.nan)


def test_stereo_keeps_its_image_across_blocks(monkeypatch):
    monkeypatch.setattr(unmixing, "_BLOCK_SECONDS", 2)
    lead, harmony = (
        Sound.of(voice(score, rate=44_100).samples * pan, 44_100, 44_100 * 60)
        for score, pan in ((LEAD, [0.8, 0.8]), (THIRDS, [0.6, 0.2]))
    )
    duet = split_duet(stems_of(lead + harmony), 60.5, 63.7)

    assert sdr_db(duet.harmony, harmony.crop(60.5, 63.7)) > 10
    assert duet.lead_line.start_seconds == approx(60.5)


def test_over_a_band_the_lead_goes_and_the_rest_stays():
    band = accompany(melody(LEAD), rate_hz=RATE).mono()
    rest = voice(THIRDS, level=0.5) + band.with_samples(0.6 * band.samples)
    mix = voice(LEAD) + rest
    duet = split_duet(separate(mix), 0, mix.seconds, guide=line_of(LEAD))

    assert sdr_db(duet.mixed(), rest) > sdr_db(mix, rest) + 6
    assert sdr_db(duet.mixed(backing=0), voice(THIRDS, level=0.5)) > 1


def test_one_voice_no_voice_and_a_wrong_guide_are_told():
    with pytest.raises(HumseekError, match="Only one voice"):
        split(voice(LEAD))
    with pytest.raises(HumseekError, match="No singing"):
        split(voice(LEAD, level=0))
    with pytest.raises(HumseekError, match="matches neither voice"):
        split(duet_with(THIRDS), guide=line_of("G#4 B3 C#4 D4 C4 A4 A#3"))


@pytest.mark.parametrize("level", [0, 0.1])
@pytest.mark.parametrize("frames", [0, 100, 3 * RATE])
def test_silence_and_noise_are_not_a_guide(level, frames):
    with pytest.raises(HumseekError, match="The guide is silent"):
        sung_line(Sound.of(level * np.random.default_rng(0).standard_normal(frames), RATE), (), "The guide")


def test_a_voice_over_a_plucked_bass_is_no_duet():
    lead = voice(LEAD)
    hz = np.where(np.arange(lead.frames) < 2 * RATE, 130.8, 174.6)
    phase = 2 * np.pi * np.cumsum(hz) / RATE
    bass = sum(np.sin(number * phase) / number**2 for number in range(1, 6))
    bass *= np.exp(-1.5 * (np.arange(lead.frames) / RATE % 0.5))
    mix = lead.with_samples((lead.samples + 0.6 * lead.samples.std() * bass[:, None]).astype(np.float32))

    with pytest.raises(HumseekError, match="Only one voice"):
        split_duet(separate(mix), 0, mix.seconds)
