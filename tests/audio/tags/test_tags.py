import io
import zlib

import av
import mutagen
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mutagen import apev2, id3, mp4

from humseek.audio.io import encode
from humseek.audio.io.tag_reader import read_tags
from humseek.audio.tags import Picture, Tags
from humseek.audio.tags.sharing import for_sharing
from humseek.base.text import TimedText, encoding_of
from tests.collection import id3v2, song
from tests.fuzzing import damaged, within_bounds
from tests.odd_files import bare_mp3, ffmpeg
from tests.tagged import BARE, FIELDS, cover, found_by_mutagen, tagged, with_id3


def tags_in(content):
    return read_tags(io.BytesIO(content))


def written(tmp_path, extension, tags):
    encode.write(path := tmp_path / f"out.{extension}", song().crop(0, 0.5), tags=tags)
    return path


@pytest.mark.parametrize("kind", BARE)
def test_every_value_and_the_cover_are_read_from_any_format(kind):
    tags = for_sharing(tags_in(tagged(kind)))

    assert {name: list(values) for name, values in tags.fields.items()} == FIELDS
    assert tags["artist"] == "Beyoncé; AC/DC; live"
    assert tags.pictures == (Picture(cover()),)


@pytest.mark.parametrize("extension", encode.FORMATS)
def test_every_value_and_the_cover_are_written_to_any_format(extension, tmp_path):
    path = written(tmp_path, extension, tags_in(tagged("flac")))

    assert found_by_mutagen(path) == (FIELDS, [(3, "image/png", cover())])
    assert mutagen.File(path).info.length == pytest.approx(0.5, abs=0.1)


def test_what_describes_the_file_or_the_recording_is_not_carried_over(tmp_path):
    stale = {"REPLAYGAIN_TRACK_GAIN": "-9 dB", "iTunSMPB": " 0 840 1CA", "CUESHEET": "FILE", "ISRC": "X1"}
    stale |= {"ACOUSTID_ID": "1", "MUSICBRAINZ_TRACKID": "2", "SERATO_BEATGRID": "3", "DYNAMIC RANGE": "9"}
    kept = {"iswc": "T1", "occasion": "Wedding", "copyright": "Ask rights@example.com"}

    path = written(tmp_path, "flac", tags_in(ffmpeg("flac", "flac", tags=stale | kept)))

    assert dict(mutagen.File(path)) == {name: [text] for name, text in kept.items()}


def bought_m4a():
    audio = mp4.MP4(file := io.BytesIO(ffmpeg("ipod", "aac")))
    audio.update({name: ["SECRET"] for name in ("apID", "ownr", "purd", "©mak", "©mod", "©xyz")})
    audio.update({"©nam": ["Song"], "©cmt": ["For SECRET@example.com"]})
    for name in ("UITS", "com.apple.quicktime.location.ISO6709", "Device Serial", "Transaction_ID"):
        audio[f"----:com.apple.iTunes:{name}"] = [b"SECRET"]
    file.seek(0)
    audio.save(file)
    return file.getvalue()


def bought_mp3():
    return with_id3(
        bare_mp3(),
        id3.TIT2(text="Song"),
        id3.TOWN(text="SECRET"),
        id3.TENC(text="SECRET"),
        id3.TOFN(text="SECRET"),
        id3.COMM(text="Purchased by SECRET"),
        id3.TXXX(desc="GPS Latitude", text="SECRET"),
        id3.TXXX(desc="Place", text="+48.8577+002.2950/SECRET"),
        id3.POPM(email="SECRET@example.com", rating=9),
        id3.PRIV(owner="shop", data=b"SECRET"),
        id3.UFID(owner="shop", data=b"SECRET"),
        id3.WXXX(url="https://example.com/download?user=SECRET"),
    )


@pytest.mark.parametrize("extension", encode.FORMATS)
@pytest.mark.parametrize("source", [bought_m4a, bought_mp3])
def test_nothing_names_the_buyer_the_device_or_the_place(source, extension, tmp_path):
    path = written(tmp_path, extension, tags_in(source()))

    assert b"SECRET" not in path.read_bytes()
    assert found_by_mutagen(path)[0] == {"title": ["Song"]}


@pytest.mark.parametrize(
    ("codec", "pixel_format", "with_notes"),
    [
        (
            "mjpeg",
            "yuvj420p",
            lambda image: image[:2] + b"\xff\xe1\0\x0eExif\0\0SECRET" + image[2:] + b"SECRET",
        ),
        ("png", "rgb24", lambda image: image[:33] + b"\0\0\0\6eXIfSECRET\0\0\0\0" + image[33:]),
        ("libwebp", "yuv420p", lambda image: image + b"EXIF\7\0\0\0SECRET!\0"),
    ],
)
def test_a_photo_keeps_its_pixels_and_loses_its_cameras_notes(codec, pixel_format, with_notes, tmp_path):
    def pixels(image):
        with av.open(io.BytesIO(image)) as opened:
            return next(opened.decode(video=0)).to_ndarray(format="rgb24")

    camera = av.CodecContext.create(codec, "w")
    camera.width, camera.height, camera.pix_fmt, camera.time_base = 160, 160, pixel_format, 1
    image = bytes((camera.encode(av.VideoFrame.from_ndarray(pixels(cover()))) + camera.encode(None))[0])

    path = written(tmp_path, "flac", Tags(pictures=(Picture(with_notes(image)),)))

    assert b"SECRET" not in path.read_bytes()
    assert np.array_equal(pixels(mutagen.File(path).pictures[0].data), pixels(image))


def test_id3_gets_totals_ratings_identifiers_and_timed_lyrics(tmp_path):
    rating, lines = id3.POPM(email="MusicBee", rating=196), [("Één", 1500), ("Twee", 61_250)]
    source = with_id3(bare_mp3(), rating, id3.SYLT(encoding=1, format=2, type=1, text=lines))
    numbers = Tags.of({"tracknumber": "3", "tracktotal": "12", "musicbrainz_albumid": "f00"})

    tag = id3.ID3(written(tmp_path, "mp3", numbers.filled_from(tags_in(source))))

    assert (tag["TRCK"], tag["TXXX:MusicBrainz Album Id"], tag.getall("POPM")) == ("3/12", "f00", [rating])
    assert (tag.getall("SYLT")[0].text, tag.getall("USLT")[0].text) == (lines, "Één\nTwee")
    assert mutagen.File(written(tmp_path, "opus", tags_in(source)))["lyrics"] == [
        "[00:01.50]Één\n[01:01.25]Twee"
    ]


def test_timed_lyrics_may_count_mpeg_frames():
    frame = id3.SYLT(encoding=3, format=1, type=1, text=[("la", 100)])
    chords = id3.SYLT(encoding=3, format=2, type=5, desc="chords", text=[("Am", 100)])

    assert tags_in(with_id3(bare_mp3(), frame, chords)).timed_lyrics == ((TimedText(2.4, "la"),),)


@pytest.mark.parametrize("title", ["Töööö", "Jäääär", "ÅÄÖÜ", "Ã©", "Þjóðhátíð", "öööö"])
def test_valid_unicode_is_never_repaired(title):
    contents = [ffmpeg(*kind, tags={"title": title}) for kind in (("flac", "flac"), ("ipod", "aac"))]
    contents += [with_id3(bare_mp3(), id3.TIT2(encoding=encoding, text=title)) for encoding in (1, 2, 3)]

    assert {tags_in(content)["title"] for content in contents} == {title}


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        *((title, "cp1252") for title in ("Déjà vu", "Töööö", "Jäääär", "Þjóðhátíð", "Don’t – ¡Olé!")),
        ("Déjà vu", "utf-8"),
        ("月亮代表我的心", "gbk"),
        ("Калинка", "cp1251"),
        ("Příliš žluťoučký kůň", "cp1250"),
        ("さくらさくら", "cp932"),
    ],
)
def test_old_tags_in_a_local_code_page_are_read(title, encoding):
    raw = title.encode(encoding)
    in_front = id3v2((b"TIT2", b"\0" + raw)) + bare_mp3()
    behind = bare_mp3() + b"TAG" + raw.ljust(124, b"\0") + b"\xff"
    in_a_wav = ffmpeg("wav", "pcm_s16le", tags={"title": "x" * len(raw)}).replace(b"x" * len(raw), raw, 1)

    assert {tags_in(content)["title"] for content in (in_front, behind, in_a_wav)} == {title}


def test_a_short_field_is_read_in_the_code_page_of_the_others():
    frames = [(b"TIT2", b"\0" + "Я".encode("cp1251")), (b"TPE1", b"\0" + "Машина времени".encode("cp1251"))]

    assert tags_in(id3v2(*frames) + bare_mp3())["title"] == "Я"


def test_too_little_text_to_tell_its_code_page_is_called_a_guess():
    assert encoding_of("[00:01.00]Wlazł kotek na płotek i mruga\n".encode("cp1250")).is_guess
    assert not encoding_of("Во поле берёза стояла".encode("cp1251")).is_guess
    assert not encoding_of(
        "Über allen Gipfeln ist Ruh, in allen Wipfeln spürest du".encode("cp1252")
    ).is_guess


def raw_tag(version, flags, body):
    return b"ID3" + bytes([version, 0, flags, 0, 0, len(body) >> 7, len(body) & 0x7F]) + body


def frame(name, flags, content):
    return name + len(content).to_bytes(4) + bytes([0, flags]) + content


TWO = b"\1" + "Ab".encode("utf-16") + b"\0\0" + "Cÿ".encode("utf-16")
UNSYNCHRONISED = TWO.replace(b"\xff", b"\xff\0")
AS_TAGGERS_WRITE = {
    "2.2": raw_tag(2, 0, b"TP1" + len(TWO).to_bytes(3) + TWO),
    "2.3 unsynchronised": raw_tag(3, 0x80, frame(b"TPE1", 0, TWO).replace(b"\xff", b"\xff\0")),
    "2.3 extended": raw_tag(3, 0x40, (6).to_bytes(4) + bytes(6) + frame(b"TPE1", 0, TWO)),
    "2.3 compressed": raw_tag(3, 0, frame(b"TPE1", 0x80, len(TWO).to_bytes(4) + zlib.compress(TWO))),
    "2.4 unsynchronised": raw_tag(4, 0, frame(b"TPE1", 3, len(TWO).to_bytes(4) + UNSYNCHRONISED)),
    "2.4 from iTunes": raw_tag(4, 0, frame(b"TALB", 0, b"\0" + b"a" * 300) + frame(b"TPE1", 0, TWO)),
    "a frame twice": raw_tag(3, 0, frame(b"TPE1", 0, b"\0Ab") + frame(b"TPE1", 0, b"\0C\xff\0")),
    "behind an empty tag": raw_tag(3, 0, bytes(20)) + raw_tag(4, 0, frame(b"TPE1", 0, TWO)),
}


@pytest.mark.parametrize("kind", AS_TAGGERS_WRITE)
def test_every_form_of_id3_is_read(kind):
    assert tags_in(AS_TAGGERS_WRITE[kind] + bare_mp3()).fields["artist"] == ("Ab", "Cÿ")


def test_an_mp3s_tags_fill_each_others_gaps():
    file, ape = io.BytesIO(with_id3(bare_mp3(), id3.TIT2(text="New"), id3.TCON(text="(17)"))), apev2.APEv2()
    ape.update({"Title": "Older", "Artist": ["A", "B"]})
    ape.save(file)
    v1 = b"TAG" + b"Oldest".ljust(60, b"\0") + b"Album".ljust(30, b"\0") + b"1984" + bytes(29) + b"\7\xff"

    assert dict(tags_in(file.getvalue() + v1)) == {
        "title": "New",
        "artist": "A; B",
        "album": "Album",
        "date": "1984",
        "tracknumber": "7",
        "genre": "Rock",
    }


def test_a_credit_is_not_repeated_by_the_list_of_its_artists():
    audio = mutagen.File(file := io.BytesIO(ffmpeg("flac", "flac")))
    audio.update({"artists": ["Ann", "Bo"], "artist": "Ann feat. Bo"})
    file.seek(0)
    audio.save(file)

    assert read_tags(file).only(["artist", "artists"]).fields == {
        "artist": ("Ann feat. Bo",),
        "artists": ("Ann", "Bo"),
    }


TEXT = st.text(st.characters(exclude_categories=("Cs", "Cc")), min_size=1).map(str.strip).filter(bool)


@pytest.mark.parametrize("extension", encode.FORMATS)
@given(artists=st.lists(TEXT, min_size=1, max_size=3, unique=True), title=TEXT)
def test_any_text_is_written_as_it_is(extension, artists, title):
    file, sound = io.BytesIO(), song().crop(0, 0.05)
    tags = Tags.of([("title", title), *(("artist", artist) for artist in artists)])

    with encode.encoder(file, extension, sound, tags=tags) as write:
        write(sound)

    file.seek(0)
    assert found_by_mutagen(file)[0] == {"title": [title], "artist": artists}


@pytest.mark.parametrize("kind", BARE)
@given(st.data())
def test_damaged_tags_give_what_they_have(kind, data):
    clean = tagged(kind)
    near = max(clean.find(b"Various"), clean.find("Various".encode("utf-16-le")))
    content = data.draw(damaged(clean, max(near - 400, 0), near + 400))

    with within_bounds():
        tags = tags_in(content)

    assert all(text.encode() for text in tags.values())
