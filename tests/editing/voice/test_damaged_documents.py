from hypothesis import given
from hypothesis import strategies as st

from humseek.base.errors import HumseekError
from humseek.editing.voice.document import Edits
from tests.editing.voice.test_document import VERSION_1
from tests.fuzzing import damaged, within_bounds


@given(st.sampled_from([VERSION_1.encode(), VERSION_1.encode("utf-16")]).flatmap(damaged))
def test_a_damaged_document_gives_edits_that_can_be_saved_or_one_line(raw):
    with within_bounds():
        try:
            edits = Edits.from_text(raw, "edits.json")
        except HumseekError as error:
            assert str(error).isprintable()
        else:
            assert Edits.from_text(edits.to_text(), "saved") == edits
