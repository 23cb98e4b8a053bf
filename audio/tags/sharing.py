"""Which of a file's tags may go into audio that is made from it, and that people pass on."""

import re
from dataclasses import replace

from .images import without_camera_notes
from .model import Tags

# Each pattern matches whole names, written with `_` between their words.
# In another file these would set a wrong length, level or layout.
_OF_THE_FILE = (
    r"encod.*|length|duration|itun.*|gapless_playback|(replay|mp3)gain_.*|r128_.*|waveformatextensible_.*"
    r"|accuraterip.*|ctdb.*|md5|log|cue_?(sheet|track).*|chapter\d.*|(major|compatible)_brands?|minor_version"
    r"|(creation|tagging)_?time|media_type|time_?(reference|code)|coding_history|umid|id3v2_priv.*|statistics.*"
    r"|bps.*|number_of_.*|handler_name|vendor_id|wm_.*|wmfsdk.*|isvbr|mqa.*|hdcd|pre_?emphasis|rotate"
    r"|(original_?)?(file_?(name|type)|sample_?rate|bit_?(rate|depth))|channels|play_?count"
)
# These identify the recording, or hold what a program measured in it. A stem or a mix is another one.
_OF_THE_RECORDING = (
    r"isrc|acoustid.*|musicip.*|.*fingerprint|musicbrainz_(release)?(track|recording)_?id|peakvalue|averagelevel"
    r"|.*(dynamic_range|loudness).*|energy_?(level)?|danceability|ab_.*|serato.*|traktor.*|rekordbox.*"
    r"|beat_?grid|cue_?points|loop_?(start|end|length)"
)
_OF_THE_BUYER = (
    r".*(account|purchase|buyer|customer|transaction|receipt|e_?mail|user_?(id|name)|apple_?id|uuid).*"
    r"|(file_?)?owner.*|ownr|apid|purd|uits|xid|country|order_?(id|no|number)|(bought|licensed)_(by|to)"
)
_OF_THE_DEVICE_OR_PLACE = (
    r"com_.*|make|model|.*(camera|device|firmware|serial|computer).*|lens.*|originat.*|i?xml.*|xmp.*|exif.*"
    r"|.*(location|gps|latitude|longitude|altitude).*|geo.*|xyz|loci"
)
_LEFT_OUT = re.compile("|".join((_OF_THE_FILE, _OF_THE_RECORDING, _OF_THE_BUYER, _OF_THE_DEVICE_OR_PLACE)))
# An e-mail address, a shop's receipt in a comment, or a place on the globe as ISO 6709 writes it.
_TELLING_TEXT = re.compile(
    r"\w@[\w-]{1,63}\.\w|(purchased|bought) (by|for)\b|[-+]\d\d\.\d{1,12}[-+]\d{3}\.\d", re.IGNORECASE
)
# Here such text is the song's own, or says whom to ask for permission.
_CREDIT = re.compile(r".*(title|artist|album|composer|lyrics).*|copyright|license")


def for_sharing(tags: Tags) -> Tags:
    """Without what is true only of the source, names a buyer or a device, or says where it was made."""
    fields = {
        name: tuple(
            text for text in texts if _CREDIT.fullmatch(name) or not _TELLING_TEXT.search(f"{name} {text}")
        )
        for name, texts in tags.fields.items()
        if not _LEFT_OUT.fullmatch(re.sub(r"[\W_]+", "_", name).strip("_"))
    }
    return replace(
        tags,
        fields={name: texts for name, texts in fields.items() if texts},
        pictures=tuple(replace(one, content=without_camera_notes(one.content)) for one in tags.pictures),
        id3_frames=tuple(
            one for one in tags.id3_frames if not _TELLING_TEXT.search(one[1].decode("latin-1"))
        ),
    )
