"""Reads an English word aloud, roughly, by rules of spelling. `text_sounds` lists the symbols.

Stress is not known, so an unstressed vowel keeps its written sound. That matters little, since one vowel for
another costs little in an alignment, and singers draw those vowels out.
"""

import re

_VOWEL = "[aeiouy]"
_CONSONANT = "[bcdfghjklmnpqrstvwxz]"
# What follows a vowel that a silent e, or an ending in its place, makes long.
_LONG = "(?=(?:[bcdfgklmnpstvz]|th)(?:e|es|ed|ers?|ing?|ings|ely|eful|eless|ement)$)"
_LATER = rf"(?:(?<={_VOWEL}.)|(?<={_VOWEL}..)|(?<={_VOWEL}...))"

# At each place in the word, the first pattern that fits is taken.
_RULES = (
    # Silent letters
    (r"^[kgp](?=n)|^w(?=r)|^p(?=s)|(?<=m)[bn](?=s?$)|(?<=[sf])t(?=en$|le)|(?<=i)g(?=ns?$|ned$)", ""),
    # Endings
    (rf"{_LATER}(?:(?<=[td])ed$)", "id"),
    (rf"{_LATER}(?:(?<=[pkfcx])|(?<=[cs]h)|(?<=ss))ed$", "t"),
    (rf"{_LATER}ed$", "d"),
    (rf"{_LATER}(?:(?<=[scxzg])|(?<=[cs]h))es$", "iz"),
    (rf"{_LATER}(?<=[pkft])es$", "s"),
    (rf"{_LATER}es$", "z"),
    (rf"{_LATER}e(?=$|ly$|ful$|less$|ment$|ness$)", ""),
    (rf"(?<={_CONSONANT})(?<!l)le(?=[sd]?$)", "ul"),
    (r"(?<=[pkftis])s$|ss", "s"),
    (r"ous$", "as"),
    (r"s$", "z"),
    (r"[tsc]ion|cian|cean", "San"),
    (r"ture", "CE"),
    (r"sure", "SE"),
    (r"[tc]i(?=a|ou|en)", "S"),
    # Vowels before r
    (r"(?<=w)or(?=[dklmrst])|ear(?=[cdlnt])|[eiu]r(?![aeiouyr])|ur(?=r)|(?<=\w\w\w)[ao]r(?=s?$)", "E"),
    (r"(?<=\w\w\w)er", "E"),
    (r"air|eir|ar(?=e[sd]?$|ing|[ry])", "er"),
    (r"e[ae]r|ier(?=c)|er(?=e$)", "ir"),
    (r"[iy]r(?=e|ing)", "IE"),
    (r"o[aou]r|(?<=w)ar", "or"),
    # Vowels of several letters
    (r"eigh|aigh|a[iy]e?|(?:(?<=^th)|(?<=^h)|(?<=^gr)|(?<=^pr))ey", "A"),
    (r"igh|uy|(?<=.)ye(?=[sd]?$)", "I"),
    (r"[ao]ugh(?=t)|a[uw]|a(?=ll(?:s|ed|ing?)?$|l[tw])|al(?=k)|(?<=w)a(?=[nst])", "o"),
    (r"(?:(?<=^r)|(?<=^t)|(?<=en))ough", "af"),
    (r"ough|oa|oe(?=s?$)|ou(?=l(?!d)|lder)", "O"),
    (r"oul(?=d)|oo|ew|eu|ue(?=[sd]?$)|ui(?=[stc])", "u"),
    (r"(?:(?<=^[hnwcbv])|(?<=eh)|(?<=all))ow|ow(?=er|el|d)|(?:(?<=[dt])|(?<=[bcdf]r)|(?<=cl))ow(?=n)", "W"),
    (r"ow", "O"),
    (r"ou(?=ch$|ched|ng|[bp]le)", "a"),
    (r"ou", "W"),
    (r"o[iy]", "oi"),
    (r"ea(?=d(?:y|$)|th(?:$|er)|v[ey]|sure|lth|nt)", "e"),
    (rf"(?:(?<=^{_CONSONANT})|(?<=^{_CONSONANT}{{2}}))(?:ie(?=[sd]?$)|y(?=$|ing?$))", "I"),
    (r"e[aeiy]|ie", "i"),
    # Single vowels
    (r"(?<=[lb])o(?=v[ei])|o(?=ther|ney|nth)", "a"),
    (rf"a{_LONG}|a(?=nge|tion|ste|[bdz][yi]|ble)", "A"),
    (rf"[iy]{_LONG}|i(?=nds?$|ld|gn)", "I"),
    (rf"o{_LONG}|o(?=$|l[dlt]|st$|ing?$|[ct]ion)", "O"),
    (rf"u{_LONG}|u(?=$|{_CONSONANT}[aiou])|(?<=[pbf])u(?=l|sh)", "u"),
    (rf"e$|e(?={_CONSONANT}e$|ing?$)|(?<=^[bdr])e(?={_CONSONANT}{_VOWEL})", "i"),
    (r"u", "a"),
    (rf"y(?={_VOWEL})(?!ing?$)", "y"),
    (r"y", "i"),
    # Consonants
    (r"ch(?=r)|(?<=s)ch", "k"),
    (r"t?ch", "C"),
    (r"sh", "S"),
    (r"th", "T"),
    (r"ph", "f"),
    (r"wh(?=o)", "h"),
    (r"wh", "w"),
    (r"qu", "kw"),
    (r"x", "ks"),
    (r"s?c(?=[eiy])", "s"),
    (r"ck|c|q", "k"),
    (r"dg|j|(?<!g)g(?=e[sd]?$|en|ic|in[ae]|y)", "J"),
    (r"ng(?!e[sd]?$)|n(?=k)", "N"),
    (r"gh|gu(?=[aei])", "g"),
    (rf"(?<={_VOWEL})h(?!{_VOWEL})", ""),
    (rf"(?<={_VOWEL})s(?={_VOWEL})", "z"),
)
_PATTERN = re.compile("|".join(f"({pattern})" for pattern, _ in _RULES))
_DOUBLED = re.compile(r"(.)\1+")

# Common words that break the rules, as `text_matching.words` spells them.
_IRREGULAR_ENTRIES = """
    i:I im:Im ill:Il ive:Iv id:Id eye:I eyes:Iz aye:I hi:hI
    height:hIt the:Ta of:av to:tu into:intu do:du doing:duiN
    who:hu whos:huz whose:huz whom:hum two:tu you:yu youll:yul youve:yuv youd:yud youre:yor our:WE ours:WEz
    hour:WE hours:WEz flour:flWE are:ar were:wE there:Ter theres:Terz theyre:Ter where:wer wheres:werz
    wear:wer bear:ber pear:per swear:swer heart:hart hearts:harts one:wan ones:wanz once:wans won:wan none:nan
    done:dan gone:gon son:san come:kam comes:kamz coming:kamiN become:bikam some:sam something:samTiN
    someone:samwan somebody:sambodi somewhere:samwer sometimes:samtImz someday:samdA anyone:eniwan
    everyone:evriwan every:evri everything:evriTiN everybody:evribodi any:eni anything:eniTiN many:meni
    nothing:naTiN from:fram front:frant what:wat whats:wats was:waz does:daz doesnt:dazant said:sed says:sez
    again:agen been:bin have:hav having:haviN give:giv gives:givz giving:giviN forgive:forgiv live:liv
    living:liviN lived:livd river:rivE never:nevE ever:evE forever:forevE move:muv moving:muviN prove:pruv
    lose:luz losing:luziN shoe:Su shoes:Suz through:Tru is:iz his:hiz yes:yes us:as hes:hiz shes:Siz weve:wiv
    dont:dOnt wont:wOnt only:Onli both:bOT open:Open oh:O whole:hOl great:grAt break:brAk breaking:brAkiN
    steak:stAk maybe:mAbi friend:frend friends:frendz people:pipul woman:wuman women:wimin put:put blood:blad
    flood:flad laugh:laf half:haf calm:kam sure:Sur sugar:SugE beautiful:byutiful beauty:byuti busy:bizi
    build:bild built:bilt tonight:tunIt today:tudA together:tugeTE tomorrow:tumorO angel:AnJel island:Iland
    isle:Il aisle:Il honest:onest answer:ansE sword:sord sew:sO rein:rAn reign:rAn vein:vAn heir:er
    cause:koz cuz:koz okay:OkA ok:OkA yeah:ye u:yu r:ar ur:yor 0:zirO 1:wan 2:tu 3:Tri 4:for 5:fIv 6:siks
    7:seven 8:At 9:nIn 10:ten 11:ileven 12:twelv 13:TEtin 14:fortin 15:fiftin 16:sikstin 17:seventin 18:Atin
    19:nIntin 20:twenti 30:TEti 40:forti 50:fifti 100:handred 1000:TWzand
"""
_IRREGULAR: dict[str, str] = dict(re.findall(r"(\w+):(\w+)", _IRREGULAR_ENTRIES))


def english_sounds(word: str) -> str:
    """`word` is in lower case. Whatever no rule covers stands for itself."""
    if word in _IRREGULAR:
        return _IRREGULAR[word]
    sounds = _PATTERN.sub(lambda found: _RULES[(found.lastindex or 0) - 1][1], word)
    return _DOUBLED.sub(r"\1", sounds)
