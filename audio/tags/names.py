"""What each format calls a field."""

# The text frames of ID3v2.4 and of iTunes, paired as MusicBrainz Picard pairs them where it does.
ID3_FRAMES = {
    "TALB": "album",
    "TBPM": "bpm",
    "TCMP": "compilation",
    "TCOM": "composer",
    "TCON": "genre",
    "TCOP": "copyright",
    "TDOR": "originaldate",
    "TDRC": "date",
    "TDRL": "releasedate",
    "TDTG": "taggingtime",
    "TENC": "encodedby",
    "TEXT": "lyricist",
    "TIPL": "involvedpeople",
    "TIT1": "grouping",
    "TIT2": "title",
    "TIT3": "subtitle",
    "TKEY": "initialkey",
    "TLAN": "language",
    "TLEN": "length",
    "TMCL": "musiciancredits",
    "TMED": "media",
    "TMOO": "mood",
    "TOAL": "originalalbum",
    "TOFN": "originalfilename",
    "TOLY": "originallyricist",
    "TOPE": "originalartist",
    "TOWN": "fileowner",
    "TPE1": "artist",
    "TPE2": "albumartist",
    "TPE3": "conductor",
    "TPE4": "remixer",
    "TPOS": "discnumber",
    "TPRO": "producednotice",
    "TPUB": "publisher",
    "TRCK": "tracknumber",
    "TRSN": "radiostation",
    "TRSO": "radiostationowner",
    "TSO2": "albumartistsort",
    "TSOA": "albumsort",
    "TSOC": "composersort",
    "TSOP": "artistsort",
    "TSOT": "titlesort",
    "TSRC": "isrc",
    "TSSE": "encoder",
    "TSST": "discsubtitle",
    "MVIN": "movement",
    "MVNM": "movementname",
}
# The frames of versions 2.2 and 2.3 that 2.4 has under other names.
RENAMED_ID3_FRAMES = {
    pair[:-5]: pair[-4:]
    for pair in (
        "COM>COMM PIC>APIC SLT>SYLT TAL>TALB TBP>TBPM TCM>TCOM TCO>TCON TCP>TCMP TCR>TCOP TEN>TENC TKE>TKEY "
        "TLA>TLAN TMT>TMED TOA>TOPE TOL>TOLY TOR>TDOR TOT>TOAL TP1>TPE1 TP2>TPE2 TP3>TPE3 TP4>TPE4 TPA>TPOS "
        "TPB>TPUB TRC>TSRC TRK>TRCK TS2>TSO2 TSA>TSOA TSC>TSOC TSP>TSOP TST>TSOT TT1>TIT1 TT2>TIT2 TT3>TIT3 "
        "TXT>TEXT TXX>TXXX TYE>TDRC ULT>USLT GP1>TIT1 GRP1>TIT1 IPLS>TIPL TORY>TDOR TYER>TDRC"
    ).split()
}
# Programs look for these in ID3 and MP4 under exactly these spellings.
SPELT_OUT = {
    "acoustid_id": "Acoustid Id",
    "musicbrainz_albumartistid": "MusicBrainz Album Artist Id",
    "musicbrainz_albumid": "MusicBrainz Album Id",
    "musicbrainz_artistid": "MusicBrainz Artist Id",
    "musicbrainz_releasegroupid": "MusicBrainz Release Group Id",
    "musicbrainz_releasetrackid": "MusicBrainz Release Track Id",
    "musicbrainz_workid": "MusicBrainz Work Id",
    "releasecountry": "MusicBrainz Album Release Country",
    "releasestatus": "MusicBrainz Album Status",
    "releasetype": "MusicBrainz Album Type",
}
RIFF_INFO = {
    "title": b"INAM",
    "artist": b"IART",
    "album": b"IPRD",
    "date": b"ICRD",
    "genre": b"IGNR",
    "tracknumber": b"ITRK",
    "comment": b"ICMT",
    "copyright": b"ICOP",
}

# The words of FFmpeg, tinytag, APE, Matroska and Windows Media.
_SYNONYMS = {
    "albumartist": ("album_artist", "album artist"),
    "albumartistsort": ("sort_album_artist",),
    "albumsort": ("sort_album", "album-sort"),
    "artist": ("author",),
    "artistsort": ("sort_artist", "artist-sort"),
    "bpm": ("tmpo", "wm/beatsperminute"),
    "catalognumber": ("catalog_number",),
    "composer": ("imus",),
    "composersort": ("sort_composer",),
    "conductor": ("wm/conductor",),
    "date": ("year", "date_released", "wm/year"),
    "discnumber": ("disc",),
    "discsubtitle": ("set_subtitle",),
    "disctotal": ("totaldiscs", "disc_total"),
    "encodedby": ("encoded_by",),
    "initialkey": ("initial_key", "wm/initialkey"),
    "isrc": ("wm/isrc",),
    "lyricist": ("wm/writer",),
    "lyrics": ("unsyncedlyrics", "unsynced lyrics", "wm/lyrics"),
    "mood": ("wm/mood",),
    "titlesort": ("sort_name", "title-sort"),
    "tracknumber": ("track",),
    "tracktotal": ("totaltracks", "track_total"),
}
_USUAL_NAMES = {other: name for name, others in _SYNONYMS.items() for other in others} | {
    spelling.lower(): name for name, spelling in SPELT_OUT.items()
}


def usual_name(name: str) -> str:
    name = name.strip().lower()
    # FFmpeg adds the language, as in `lyrics-eng`.
    return "lyrics" if name.startswith("lyrics-") else _USUAL_NAMES.get(name, name)
