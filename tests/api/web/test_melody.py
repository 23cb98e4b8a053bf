import pytest
from playwright.sync_api import expect

from tests.api.web.driving import is_saved, opened, press, saved, settle, unfold

pytestmark = pytest.mark.browser


def test_a_passage_is_tuned_to_a_melody_and_saved_as_a_lead_sheet(page, ballad, url):
    opened(page, ballad)
    unfold(page, "Tune")
    press(page, "Tune to a melody…")
    page.get_by_role("dialog").get_by_label("Melody", exact=True).select_option(ballad.rpartition("/")[2])
    press(page, "Tune to it")
    is_saved(page, 1)
    expect(page.get_by_text("Tuned to a melody")).to_be_attached()
    settle(page)

    unfold(page, "Export")
    page.locator("select", has_text="A lead sheet").select_option("musicxml")
    with page.expect_download() as started:
        press(page, "Download")

    assert saved(url, ballad)[0]["notes"]
    assert started.value.suggested_filename.endswith(".musicxml")
    assert "<lyric>" in started.value.path().read_text(encoding="utf-8")
