"""Hears the words of a query, in a language that the library's lyrics could be in."""

from functools import partial

from ...analysis.transcription.languages import SCRIPTS
from ...analysis.transcription.models import Model
from ...analysis.transcription.phrase import hear_phrase
from ...audio.sound import Sound
from ...base.worker import Worker
from ...db.store import Store

# A few sung seconds are easily taken for a neighbouring language, so the library has a say.
_HEARD_LANGUAGE_WEIGHT = 5.0
_ABSENT_SCRIPT_WEIGHT = 1e-4

# It keeps its model from one query to the next.
_worker = Worker("Whisper")


def heard_words(sound: Sound, model: Model, store: Store) -> str:
    return _worker.run(partial(hear_phrase, model.folder, sound.mono(), _language_weights(store)))


def _language_weights(store: Store) -> dict[str, float]:
    weights = dict.fromkeys(store.transcripts.language_counts(), _HEARD_LANGUAGE_WEIGHT)
    for (first, last), languages in SCRIPTS.items():
        if not store.sounds.has_word_between(first, last):
            weights |= dict.fromkeys(languages, _ABSENT_SCRIPT_WEIGHT)
    return weights
