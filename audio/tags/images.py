"""Takes out of a picture what a camera notes in it: Exif and XMP name the device and the place."""

import re
import struct

# Exif and XMP; further pictures and colour profiles; IPTC; a comment.
_JPEG_APP1, _JPEG_APP2, _JPEG_APP13, _JPEG_COMMENT = 0xE1, 0xE2, 0xED, 0xFE
_JPEG_SEGMENT = re.compile(rb"\xff+([^\xda\xff])(..)", re.DOTALL)
_NOTE_CHUNKS = (b"eXIf", b"iTXt", b"tEXt", b"zTXt", b"EXIF", b"XMP ")
_WEBP_HAS_NOTES = 0x0C


def without_camera_notes(image: bytes) -> bytes:
    """The pixels are not coded again."""
    if image.startswith(b"\xff\xd8"):
        return _jpeg(image)
    if image.startswith(b"\x89PNG"):
        return image[:8] + _chunks(image, 8, is_png=True)
    if image.startswith(b"RIFF"):
        body = bytearray(image[8:12] + _chunks(image, 12, is_png=False))
        if body[4:8] == b"VP8X" and len(body) > 12:
            body[12] &= ~_WEBP_HAS_NOTES
        return b"RIFF" + struct.pack("<I", len(body)) + body
    return image


def _jpeg(image: bytes) -> bytes:
    kept, position = [image[:2]], 2
    while segment := _JPEG_SEGMENT.match(image, position):
        position = segment.start(2) + int.from_bytes(segment[2])
        kind, content = segment[1][0], image[segment.start() : position]
        is_index = kind == _JPEG_APP2 and content[4:7] == b"MPF"
        if kind not in (_JPEG_APP1, _JPEG_APP13, _JPEG_COMMENT) and not is_index:
            kept.append(content)
    # Phones append more pictures, or a video, after the mark that ends this one.
    pixels, end_mark, _ = image[position:].partition(b"\xff\xd9")
    return b"".join([*kept, pixels, end_mark])


def _chunks(image: bytes, position: int, *, is_png: bool) -> bytes:
    kept = []
    while len(head := image[position : position + 8]) == 8:
        name, size_field = (head[4:], head[:4]) if is_png else (head[:4], head[4:])
        size = int.from_bytes(size_field, "big" if is_png else "little")
        end = position + 8 + size + (4 if is_png else size % 2)
        if name not in _NOTE_CHUNKS:
            kept.append(image[position:end])
        position = end
    return b"".join(kept)
