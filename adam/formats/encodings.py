"""Decides how a file's bytes are to be read as text."""

import codecs
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from adam.errors import InputError
from adam.formats.terminal import warn

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# SAS's names, and Shift-JIS as Windows extends it.
_ALIASES = {"wlatin1": "cp1252", "wlatin2": "cp1250", "shiftjis": "cp932", "sjis": "cp932"}
_NAMES = {"cp1252": "Windows-1252", "cp932": "Shift-JIS"}
_KANJI = "[\u4e00-\u9fff]"
# What text in another encoding looks like when it is read in this one.
_GARBLED = {
    "cp1252": re.compile(
        "[ƒ‚ˆ‹›˜¤¦¨¬¯¸ŠŽŸ]|[À-ÿ]{3}|[^\x00-\x7f\xa0]{4}|[ÂÃ][\xa0-¿]|â[€‰]|[a-z][À-ÖØ-Þ][a-z]"
    ),
    "cp932": re.compile(
        f"[A-Za-z]{_KANJI}(?![\u3000-\u9fff])|(?<![\u3000-\u9fff]){_KANJI}[A-Za-z]"
        "|(?<![｡-ﾟ])[｡-ﾟ](?![｡-ﾟ])|[\x80\ue000-\uf8ff]"
    ),
}
SETTING = "Name its encoding in the setting Input Encoding (--encoding for adam convert)."


def codec(encoding: str) -> str:
    """Python's name for an encoding that a user named."""
    name = _ALIASES.get(re.sub(r"[\W_]", "", encoding).lower(), encoding)
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        message = f"'{encoding}' is not a known encoding. Use a name like UTF-8, Windows-1252 or Shift-JIS."
        raise InputError(message) from None
    return codecs.lookup(name).name


@dataclass(frozen=True)
class Sample:
    """Some of a file's bytes, cut between values. `locate` names the place of a byte, for messages."""

    data: bytes
    locate: Callable[[int], str]


@dataclass(frozen=True)
class _Fault:
    sample: Sample
    offset: int

    @property
    def place(self) -> str:
        return self.sample.locate(self.offset)

    def excerpt(self, encoding: str) -> str:
        data, offset = self.sample.data, self.offset
        before = re.split(rb'[\r\n,;\t"]', data[max(0, offset - 20) : offset])[-1]
        after = re.split(rb'[\r\n,;\t"]', data[offset : offset + 20])[0]
        return (before + after).decode(encoding, "backslashreplace")


def choose_encoding(
    samples: Callable[[], Iterable[Sample]], stated: str | None, file: str, remedy: str = SETTING
) -> str:
    """The one encoding of all the samples, which are gone through once for each that is tried.

    Text in another encoding is hardly ever valid UTF-8, so UTF-8 wins even over the stated encoding: one
    folder often holds both.
    """
    stated = stated and codec(stated)
    fault = _first_fault(samples(), "utf-8")
    if fault is None:
        if stated and stated != "utf-8" and not all(sample.data.isascii() for sample in samples()):
            warn(f"{file} is valid UTF-8, so it is read as that and not as {_NAMES.get(stated, stated)}.")
        return "utf-8"
    if stated:
        if (fault := _first_fault(samples(), stated)) is None:
            return stated
        message = f"'{fault.excerpt(stated)}' is not valid {_NAMES.get(stated, stated)}. {remedy}"
        raise InputError(message, fault.place)
    likely = [name for name in _GARBLED if all(_reads_well(sample.data, name) for sample in samples())]
    if len(likely) != 1:
        message = f"'{fault.excerpt('utf-8')}' is not UTF-8, and the encoding is uncertain. {remedy}"
        raise InputError(message, fault.place)
    reading = f"read as {_NAMES[likely[0]]}, which gives '{fault.excerpt(likely[0])}'"
    warn(f"{fault.place}: The file is not UTF-8. It is {reading}. Is that wrong? {remedy}")
    return likely[0]


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the first bytes of a file show one."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:200]
    for zeros, others, encoding in (
        (start[1::2], start[::2], "utf-16-le"),
        (start[::2], start[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > len(zeros) / 2 and not others.count(0):
            return encoding
    return None


def _first_fault(samples: Iterable[Sample], encoding: str) -> _Fault | None:
    decoder, fault = codecs.getincrementaldecoder(encoding)(), None
    for sample in samples:
        try:
            decoder.decode(sample.data)
        except UnicodeDecodeError as error:
            return _Fault(sample, max(0, len(sample.data) - len(error.object) + error.start))
        # A character that is left unfinished is a fault only if no sample follows.
        unfinished, _ = decoder.getstate()
        fault = _Fault(sample, max(0, len(sample.data) - len(unfinished))) if unfinished else None
    return fault


def _reads_well(data: bytes, encoding: str) -> bool:
    try:
        return data.isascii() or not _GARBLED[encoding].search(data.decode(encoding))
    except UnicodeDecodeError:
        return False
