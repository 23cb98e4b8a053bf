"""A song's facts as the library stores them."""

from ..analysis.song.facts import Facts
from ..analysis.song.sections import pack_form
from ..db.rows import FactsRow


def row_of(facts: Facts) -> FactsRow:
    return FactsRow(
        key=facts.key and facts.key.name,
        bpm=None if facts.bpm is None else round(facts.bpm),
        low=facts.low,
        high=facts.high,
        sung_share=facts.sung_share,
        form=pack_form(facts.beats, facts.sections) if facts.sections else None,
    )
