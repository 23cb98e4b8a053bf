"""Files that mutagen has tagged, and what mutagen finds in ours."""

import base64
import io
from functools import cache

import av
import mutagen
import numpy as np
from mutagen import apev2, flac, id3, mp3, mp4

from tests.odd_files import bare_mp3, ffmpeg

FIELDS = {
    "title": ["Töööö 星空"],
    "artist": ["Beyoncé", "AC/DC; live"],
    "album": ["Дуб"],
    "albumartist": ["Various"],
    "composer": ["Händel", "Bach"],
    "genre": ["Pop", "Soul"],
    "date": ["1999"],
    "lyrics": ["One line\nAnother é"],
    "mood": ["Calm"],
    "catalognumber": ["HS-1"],
}
ID3_NAMES = dict(
    zip(FIELDS, "TIT2 TPE1 TALB TPE2 TCOM TCON TDRC USLT TMOO TXXX:CATALOGNUMBER".split(), strict=True)
)
MP4_NAMES = "©nam ©ART ©alb aART ©wrt ©gen ©day ©lyr MOOD CATALOGNUMBER".split()
ASF_NAMES = (
    "Title Author WM/AlbumTitle WM/AlbumArtist WM/Composer WM/Genre WM/Year WM/Lyrics WM/Mood CATALOGNUMBER"
).split()
APE_NAMES = "Title,Artist,Album,Album Artist,Composer,Genre,Year,Lyrics,Mood,CatalogNumber".split(",")
BARE = {
    "mp3": bare_mp3,
    "wav": lambda: ffmpeg("wav", "pcm_s16le"),
    "aiff": lambda: ffmpeg("aiff", "pcm_s16be"),
    "flac": lambda: ffmpeg("flac", "flac"),
    "opus": lambda: ffmpeg("ogg", "libopus"),
    "m4a": lambda: ffmpeg("ipod", "aac"),
    "wma": lambda: ffmpeg("asf", "wmav2", 44100),
    "wv": lambda: ffmpeg("wv", "wavpack"),
}


@cache
def cover():
    """A PNG of noise, which is larger than an Ogg page and full of bytes that look like MP3 frames."""
    codec = av.CodecContext.create("png", "w")
    codec.width, codec.height, codec.pix_fmt = 160, 160, "rgb24"
    pixels = np.random.default_rng(0).integers(0, 256, (160, 160, 3), dtype=np.uint8)
    return bytes((codec.encode(av.VideoFrame.from_ndarray(pixels)) + codec.encode(None))[0])


def with_id3(content, *frames, version=4):
    file, tag = io.BytesIO(content), id3.ID3()
    for frame in frames:
        tag.add(frame)
    tag.save(file, v2_version=version)
    return file.getvalue()


@cache
def tagged(kind):
    """With `FIELDS` and the cover."""
    file = io.BytesIO(BARE[kind]())
    audio = mutagen.File(file, options=[mp3.MP3] if kind == "mp3" else None)
    if audio.tags is None:
        audio.add_tags()
    picture = flac.Picture()
    picture.data, picture.type, picture.mime = cover(), 3, "image/png"
    if kind in ("mp3", "wav", "aiff"):
        for name, frame in ID3_NAMES.items():
            frame, _, description = frame.partition(":")
            text = FIELDS[name][0] if frame == "USLT" else FIELDS[name]
            audio.tags.add(id3.Frames[frame](encoding=1, text=text, desc=description))
        audio.tags.add(id3.APIC(mime="image/png", type=3, data=cover()))
    elif kind == "m4a":
        for name, values in zip(MP4_NAMES, FIELDS.values(), strict=True):
            if name.isupper() and name[0] != "©":
                name, values = f"----:com.apple.iTunes:{name}", [value.encode() for value in values]
            audio[name] = values
        audio["covr"] = [mp4.MP4Cover(cover(), mp4.MP4Cover.FORMAT_PNG)]
    elif kind == "wma":
        audio.update(zip(ASF_NAMES, FIELDS.values(), strict=True))
        head = b"\3" + len(cover()).to_bytes(4, "little") + "image/png\0\0".encode("utf-16-le")
        audio["WM/Picture"] = [head + cover()]
    elif kind == "wv":
        audio.update(zip(APE_NAMES, FIELDS.values(), strict=True))
        audio["Cover Art (Front)"] = apev2.APEValue(b"cover.png\0" + cover(), apev2.BINARY)
    else:
        audio.update(FIELDS)
        if kind == "flac":
            audio.add_picture(picture)
        else:
            audio["metadata_block_picture"] = base64.b64encode(picture.write()).decode()
    file.seek(0)
    audio.save(file)
    return file.getvalue()


def found_by_mutagen(path):
    """The values of those of `FIELDS` that a file of ours has, and its pictures."""
    audio = mutagen.File(path)
    if isinstance(audio.tags, id3.ID3):
        frames = {name: audio.tags.getall(frame) for name, frame in ID3_NAMES.items()}
        fields = {name: [str(one) for one in found[0].text] for name, found in frames.items() if found}
        fields |= {"lyrics": [frame.text for frame in frames["lyrics"]]} if frames["lyrics"] else {}
        return fields, [(frame.type, frame.mime, frame.data) for frame in audio.tags.getall("APIC")]
    blocks = [flac.Picture(base64.b64decode(text)) for text in audio.get("metadata_block_picture", [])]
    pictures = [(one.type, one.mime, one.data) for one in getattr(audio, "pictures", blocks)]
    return {name: audio[name] for name in FIELDS if name in audio}, pictures
