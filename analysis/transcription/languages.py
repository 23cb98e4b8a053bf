"""Whisper's codes for languages."""

import re

from ...base.errors import HumseekError

# The first and the last letter of each script but Latin, and the languages that Whisper writes in it.
SCRIPTS = {
    ("\u0370", "\u03ff"): ("el",),
    ("\u0400", "\u04ff"): ("ru", "uk", "be", "bg", "mk", "kk", "mn", "tg", "tt", "ba"),
    ("\u0530", "\u058f"): ("hy",),
    ("\u0590", "\u05ff"): ("he", "yi"),
    ("\u0600", "\u06ff"): ("ar", "fa", "ur", "ps", "sd"),
    ("\u0900", "\u0dff"): ("hi", "mr", "ne", "sa", "bn", "as", "pa", "gu", "ta", "te", "kn", "ml", "si"),
    ("\u0e00", "\u0eff"): ("th", "lo"),
    ("\u0f00", "\u0fff"): ("bo",),
    ("\u1000", "\u109f"): ("my",),
    ("\u10a0", "\u10ff"): ("ka",),
    ("\u1200", "\u137f"): ("am",),
    ("\u1780", "\u17ff"): ("km",),
    ("\u3040", "\u30ff"): ("ja",),
    ("\u3400", "\u9fff"): ("zh", "yue"),
    ("\uac00", "\ud7af"): ("ko",),
}
# A letter of a script that is written without spaces.
UNSPACED = re.compile("[\u0e00-\u0eff\u1000-\u109f\u3005\u3040-\u9fff]")


def language_code(text: str) -> str:
    """From a code as people write it, such as `EN` or `zh-TW`, or from several, which stay parted by commas.

    Only a model can say whether it knows them.
    """
    codes = [
        re.fullmatch(r"([a-z]{2,3})([-_][\w-]+)?", one) for one in re.split(r"[\s,+]+", text.strip().lower())
    ]
    if not all(codes):
        raise unknown_language(text)
    return ",".join(dict.fromkeys(code[1] for code in codes if code))


def unknown_language(text: str) -> HumseekError:
    return HumseekError(f"The model knows no language {text[:40]!r}; give a code such as en, es, ja or zh.")
