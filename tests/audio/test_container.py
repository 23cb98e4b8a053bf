import io

from humseek.audio import container
from tests.odd_files import ffmpeg


def test_a_tag_whose_bytes_are_not_utf8_is_read():
    """FFmpeg hands over a WAV's tags as they are, where it would convert an MP3's."""
    title = "Калинка".encode("cp1251")
    placeholder = "x" * len(title)
    content = ffmpeg("wav", "pcm_s16le", tags={"title": placeholder}).replace(placeholder.encode(), title, 1)

    assert container.read_tags(io.BytesIO(content))["title"] == "Калинка"
