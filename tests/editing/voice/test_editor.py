import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pytest import approx

from humseek.analysis.voice import vocal_stem
from humseek.audio.sound import Sound
from humseek.audio.synth import SungNote, accompany, melody, sing
from humseek.base.errors import HumseekError
from humseek.editing.voice.document import Edits
from humseek.editing.voice.editor import Editor
from humseek.editing.voice.vocal_track import VocalTrack
from tests.editing.voice.listening import changed_seconds, level_db, median_midi, midi_at, midi_over

C4 = {"start": 1.5, "end": 2.5}
EVERY_KIND = [
    {"type": "transpose", "cents": -300},
    {"type": "gain", "db": 20},
    {"type": "vibrato", "size": "large"},
    {"type": "glissando_up"},
    {"type": "glissando_down"},
    {"type": "kobushi"},
    {"type": "borrow", "curve": [100, -100, 100], "seconds": 0.6},
    {"type": "note", "cents": 500, "damping": 0, "natural_hz": 1, "sung_vibrato": 3, "depth_cents": 50},
    {"type": "tune", "scale": "F# major"},
]


def cents_added(before, after, start, end):
    return 100 * (midi_over(after, start, end) - midi_over(before, start, end))


def test_the_notes_are_those_sung_whichever_range_is_asked_for(editor):
    notes = editor.notes(Edits(), 0, 7.8)

    assert [note.pitch for note in notes] == approx([57, 60, 64, 62, 59], abs=0.1)
    assert [note.start for note in notes] == approx([0.5, 1.5, 2.5, 5.5, 6.5], abs=0.08)
    assert editor.notes(Edits(), 6.1, 6.2) == [notes[3]]


def test_no_edits_change_nothing(solo, edited):
    assert_array_equal(edited().samples, solo.samples)


@pytest.mark.parametrize("edit", EVERY_KIND, ids=lambda edit: edit["type"])
def test_nothing_changes_beyond_a_tenth_of_a_second(solo, edited, edit):
    first, last = changed_seconds(solo, edited(edit | {"start": 1.7, "end": 2.3}))

    assert 1.6 <= first < last <= 2.4


def test_a_shift_runs_smoothly_across_tiles_and_crops_alike(solo, edited):
    edit = {"type": "transpose", "cents": 300, "start": 5.6, "end": 6.4}

    whole = edited(edit)

    assert cents_added(solo, whole, 5.9, 6.15) == approx(300, abs=15)
    assert (
        min(
            level_db(whole, at, at + 0.02) - level_db(solo, at, at + 0.02) for at in np.arange(5.9, 6.1, 0.01)
        )
        > -1.5
    )
    for start, end in ((5.7, 6.01), (6.02, 7)):
        assert edited(edit, start=start, end=end).samples == approx(whole.crop(start, end).samples, abs=0.003)


def test_the_voice_moves_within_a_stereo_mix(edited):
    notes = melody("G3 B3:2 D4", beats_per_minute=80)
    voice, band = sing(notes, rate_hz=44_100), accompany(notes, rate_hz=44_100)
    mix = band.with_samples(voice.samples + 0.5 * band.samples)
    edit, editor = {"type": "transpose", "cents": 200, "start": 1.1, "end": 2.5}, Editor(VocalTrack.of(mix))
    # A synthetic singer in a band can pass for an instrument.
    hint = {"type": "pitch_hint", "start": 1.1, "end": 2.5, "low_hz": 196, "high_hz": 311}

    output, vocals, accompaniment = (
        edited(hint, edit, of=editor, part=part) for part in ("mix", "vocals", "accompaniment")
    )

    assert median_midi(output.with_samples(output.samples - 0.5 * band.samples), 1.3, 2.3) == approx(
        61, abs=0.15
    )
    assert median_midi(vocals, 1.3, 2.3) == approx(61, abs=0.15)
    assert (vocals + accompaniment).samples == approx(output.samples, abs=1e-5)


def test_vibrato_has_its_depth_and_rate_and_only_whole_periods(solo, edited):
    output = edited({"type": "vibrato", "start": 1.6, "end": 2.4, "depth_cents": 80, "rate_hz": 6})

    elapsed = np.arange(1.6, 2.4, 0.01) - 1.6
    expected = 80 * np.sin(2 * np.pi * 6 * elapsed) * (elapsed < 4 / 6)
    assert np.sqrt(np.mean((cents_added(solo, output, 1.6, 2.4) - expected) ** 2)) < 10


@pytest.mark.parametrize(
    ("kind", "seconds", "sign"), [("glissando_up", 1.65, -1), ("glissando_down", 2.35, -1), ("kobushi", 2, 1)]
)
def test_ornaments_grow_with_their_size(solo, edited, kind, seconds, sign):
    outputs = [
        edited({"type": kind, "size": size, "start": 1.6, "end": 2.4})
        for size in ("small", "middle", "large")
    ]

    small, middle, large = (sign * (midi_at(output, seconds) - midi_at(solo, seconds)) for output in outputs)
    assert 0.7 < small < middle - 0.3 < large - 0.6


def test_a_fall_fades_and_a_rise_does_not(solo, edited):
    fall, rise = edited({"type": "glissando_down"} | C4), edited({"type": "glissando_up"} | C4)

    assert level_db(fall, 2.35, 2.45) < level_db(solo, 2.35, 2.45) - 6
    assert level_db(rise, 1.6, 1.7) == approx(level_db(solo, 1.6, 1.7), abs=1)
    assert median_midi(rise, 2.3, 2.45) == approx(median_midi(solo, 2.3, 2.45), abs=0.15)


def test_a_borrowed_vibrato_takes_the_place_of_the_notes_own(edited):
    lender = Editor(VocalTrack.of(sing([SungNote(0.2, 1.6, 65)], rate_hz=22_050, vibrato_cents=90)))
    ornament = lender.ornament(Edits(), 0.7, 1.4)

    midi = midi_over(edited({"type": "borrow", "start": 1.7, "end": 2.4} | vars(ornament)), 1.75, 2.35)

    lent = 60 + 0.9 * np.sin(2 * np.pi * 5.5 * (np.arange(1.75, 2.35, 0.01) - 1))
    assert np.sqrt(np.mean((midi - lent) ** 2)) < 0.15


def test_a_note_edit_moves_that_note_alone(edited):
    output = edited({"type": "note", "cents": -100} | C4)

    assert [median_midi(output, at, at + 0.73) for at in (0.65, 1.65, 2.65)] == approx([57, 59, 64], abs=0.08)


def test_low_damping_overshoots_and_low_speed_lingers(editor):
    def edited_midi(*edits):
        curves = editor.curves(Edits.from_json([{"type": "note"} | C4 | edit for edit in edits]), 1.45, 1.9)
        return curves.edited.midi

    ringing, slow = {"damping": 0.2, "natural_hz": 6}, {"damping": 1, "natural_hz": 1.5}
    overshoot = np.exp(-np.pi * 0.2 / np.sqrt(1 - 0.2**2))
    assert np.nanmax(edited_midi(ringing)) == approx(60 + 3 * overshoot, abs=0.3)
    assert np.nanmax(edited_midi(ringing | {"cents": 200})) == approx(62 + 5 * overshoot, abs=0.4)
    assert edited_midi(slow)[30] < 58.7
    assert edited_midi(slow, ringing) == approx(edited_midi(ringing), abs=1e-3, nan_ok=True)


@pytest.mark.parametrize(
    ("change", "cents"),
    [({"sung_vibrato": 0}, 0), ({"sung_vibrato": 3}, 60), ({"sung_vibrato": 0, "depth_cents": 40}, 40)],
)
def test_a_notes_vibrato_is_scaled_or_replaced(edited, change, cents):
    midi = midi_over(edited({"type": "note"} | C4 | change), 1.9, 2.27)

    assert 100 * np.sqrt(2) * midi.std() == approx(cents, abs=7)


def test_tune_draws_notes_to_the_scale_and_keeps_their_vibrato(edited):
    notes = [SungNote(0.3 + at, 1.3 + at, midi) for at, midi in enumerate([57.4, 59.65, 64.3])]
    editor = Editor(VocalTrack.of(sing(notes, rate_hz=16_000, vibrato_cents=40)))
    tune = {"type": "tune", "start": 0, "end": 3.5, "scale": "A minor"}

    def pitches(*edits):
        output = edited(*edits, of=editor)
        assert 100 * np.sqrt(2) * midi_over(output, 1.7, 2.25).std() == approx(40, abs=7)
        return [np.mean(midi_over(output, at + 0.7, at + 1.245)) for at in range(3)]

    assert pitches(tune) == approx([57, 60, 64], abs=0.06)
    assert pitches(tune | {"strength": 0.5}) == approx([57.2, 59.82, 64.15], abs=0.06)
    assert pitches(tune | {"tuning_cents": -20}) == approx([56.8, 59.8, 63.8], abs=0.06)
    assert pitches({"type": "transpose", "cents": 150, "start": 0, "end": 3.5}, tune) == approx(
        [59, 62, 65], abs=0.06
    )


def test_an_accidental_is_kept_unless_a_scale_is_named(edited):
    notes = melody("C4:2 E4 G4 A4 F4 D4 B3 C4:2", beats_per_minute=160)
    start = notes[-1].end + 0.1
    editor = Editor(VocalTrack.of(sing([*notes, SungNote(start, start + 0.4, 63.2)], rate_hz=16_000)))
    tune = {"type": "tune", "start": 0, "end": start + 0.4, "tuning_cents": 0}

    guessed, named = (edited(edit, of=editor) for edit in (tune, tune | {"scale": "C major"}))

    assert np.median(midi_over(guessed, start + 0.15, start + 0.35)) == approx(63, abs=0.08)
    assert np.median(midi_over(named, start + 0.15, start + 0.35)) == approx(64, abs=0.08)


@pytest.mark.parametrize("band_gain", [0, 0.7])
def test_the_key_and_tuning_are_found(band_gain):
    score = "D4:2 F#4 A4 G4 E4 C#4 D4:2 B3 A3 F#4 D4:2"
    notes = melody(score, beats_per_minute=160)
    mix = sing(notes, rate_hz=16_000).samples + band_gain * accompany(notes, rate_hz=16_000).samples
    sharp = Sound.of(mix, round(16_000 * 2 ** (30 / 1200)))

    key = Editor(VocalTrack.of(sharp)).keys.key(1, 2)

    assert (key.name, key.tuning_cents) == ("D major", approx(30, abs=6))


def test_a_hint_chooses_the_voice_that_is_heard_and_edited(edited):
    high, low = (sing([SungNote(0.3, 2, midi, "o")], rate_hz=16_000, seed=midi) for midi in (64, 56))
    editor = Editor(VocalTrack.of(high + low))

    for other, midi, (low_hz, high_hz) in ((low, 64, (262, 415)), (high, 56, (175, 262))):
        hint = {"type": "pitch_hint", "start": 0.3, "end": 2, "low_hz": low_hz, "high_hz": high_hz}
        shifted = edited(hint, {"type": "transpose", "start": 0.3, "end": 2, "cents": 200}, of=editor)

        assert median_midi(edited(hint, of=editor, part="tone"), 0.8, 1.5) == approx(midi, abs=0.15)
        assert median_midi(shifted - other, 0.8, 1.5) == approx(midi + 2, abs=0.2)


def test_the_tone_follows_the_edited_line_and_rests_with_the_singer(solo, edited):
    tone = edited({"type": "transpose", "cents": 100} | C4, part="tone")

    assert tone.samples.shape == solo.samples.shape
    assert [median_midi(tone, at, at + 0.73) for at in (0.65, 1.65, 5.65)] == approx([57, 61, 62], abs=0.1)
    assert not tone.crop(4, 5).samples.any()


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ([{"type": "gain", "db": 1, "start": 7, "end": 9}], r"Edit 1 \(gain, 7 to 9 s\): .* within 0 to 7.8"),
        ([{"type": "kobushi", "start": 4.6, "end": 5.1}], r"no singing is heard there; .* from 5\.\d\d to"),
        ([{"type": "tune", "start": 4, "end": 5}], "no singing is heard there"),
        ([{"type": "transpose", "cents": 1000} | C4] * 3, r"Edit 3 .* 3000 cents; keep within 2400"),
    ],
)
def test_an_edit_that_cannot_work_is_refused_before_any_sound(editor, edits, message):
    with pytest.raises(HumseekError, match=message):
        editor.render(Edits.from_json(edits), 0, 7.8)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("extra_frames", [1, 16, 200])
def test_a_song_that_ends_just_after_a_tile_has_its_key(extra_frames):
    tune = sing(melody("C4:2 E4 G4 C5 B4 G4 F4 D4 " * 3), rate_hz=16_000)
    cut = tune.with_samples(tune.samples[: 6 * 16_000 + extra_frames])

    assert Editor(VocalTrack.of(cut)).keys.key(0, cut.seconds).name == "C major"


def test_a_long_song_is_heard_only_where_edited_and_only_once(solo, monkeypatch):
    heard, estimate_voice = [], vocal_stem.estimate_voice
    monkeypatch.setattr(
        vocal_stem,
        "estimate_voice",
        lambda sound, **options: heard.append(sound.start_seconds) or estimate_voice(sound, **options),
    )
    second = np.zeros((16_000, 1), dtype=np.float32)

    def stream(start):
        for at in range(int(start), 600):
            yield Sound(
                solo.samples[(at - 300) * 16_000 :][:16_000] if 300 <= at < 304 else second,
                16_000,
                at * 16_000,
            )

    editor = Editor(VocalTrack(stream, 600))
    for cents in (100, 200):
        edits = Edits.from_json([{"type": "transpose", "cents": cents, "start": 301.5, "end": 302.5}])
        lengths = [chunk.seconds for chunk in editor.render(edits, 0, 600)]

    assert (sum(lengths), max(lengths), heard) == (600, 6, [299])
