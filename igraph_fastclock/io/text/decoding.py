"""From a path or a file object to bytes, and from bytes to UTF-8 with plain line ends."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from contextlib import suppress
from typing import IO, Any, NamedTuple

from ...core.errors import InputError, InputTypeError, ReadWarning, listing, warn

MAX_LINE_BYTES = 64 * 2**20
MAX_UNPACKED_BYTES = 2**30
_CHUNK = 2**22
_LEAST_COHERENCE = 0.1
# One without a space after its mark may be a row of hashtags, of which there could be millions.
_OPENING_COMMENTS = re.compile(rb"(?:[ \t]*(?:[#%].*)?\n){0,100000}+")
_PACKINGS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh[1-9]1AY": bz2, rb"\xfd7zXZ\0": lzma}
_OF_ANOTHER_FORMAT = re.compile(r"^(\[Content_Types\]\.xml|mimetype|content\.xml|xl/.*)$|\.npy$")
#: Folders, what an operating system leaves behind, and what is there for people to read.
_NO_DATA = re.compile(
    r"(?i)/$|(^|/)(__MACOSX/|\.|thumbs\.db$|(read_?me|licen[cs]e|citation)\b[^/]*$)|\.(pdf|docx?|md)$"
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"]
_CODE_PAGES += ["gb18030", "big5", "cp932", "cp949", "euc_jp", "mac_roman", "cp850"]
# Western text has no long runs of accented letters, and no symbols inside its words.
_NOT_WESTERN = re.compile(
    r"[^\0-\x7f]{4}"
    r"|[A-Za-z][\xa1-\xa9\xab-\xb3\xb5\xb6\xb8\xb9\xbc-\xbf][A-Za-z]"
    r"|[\xa1-\xbf][\xc0-\xff]|[\xc0-\xff][\xa1-\xa9\xaf-\xb9\xbc-\xbf]"
)


class File(NamedTuple):
    """A file's whole content, and what to call it in messages."""

    name: str
    data: bytes
    decoded: bool = False

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {message}")

    def line_at(self, offset: int) -> int:
        return self.data.count(b"\n", 0, offset) + 1

    def head(self, most_lines: int = 200) -> list[str]:
        """The first lines of decoded text, whole. Opening comments do not count."""
        opening = _OPENING_COMMENTS.match(self.data)
        skipped = opening.end() if opening else 0
        stream, most_lines = io.BytesIO(self.data), most_lines + self.data.count(b"\n", 0, skipped)
        lines: list[str] = []
        while (
            len(lines) < most_lines
            and stream.tell() < skipped + _CHUNK
            and (line := stream.readline())
        ):
            lines.append(line.decode().rstrip("\n"))
        return lines

    @property
    def extension(self) -> str:
        name = re.sub(r"\.(gz|bz2|xz)$", "", self.name.lower())
        return os.path.splitext(name)[1].lstrip(".")


def load(source: Any) -> File:
    """Read a path or a file object, unpacking gzip, bzip2, xz, and a zip of one file."""
    if isinstance(source, File):
        return source
    if isinstance(source, str | os.PathLike):
        name = os.fsdecode(source)
        try:
            with open(os.path.expanduser(name), "rb") as stream:
                data = stream.read()
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise _unreadable(error)(f"{name}: cannot be read ({reason}); check the path") from None
    elif hasattr(source, "read"):
        name = str(getattr(source, "name", "the file"))
        try:
            data = source.read()
        except UnicodeError as error:
            raise InputError(
                f"{name}: cannot be decoded ({error}); open it in binary mode"
            ) from None
        if isinstance(data, str):
            return File(name, data.encode(errors="replace"), decoded=True)
    else:
        raise InputTypeError(
            f"source must be a path, a file object or a data frame, not {type(source).__name__}"
        )
    file = _unzipped(File(name, data))
    for magic, packing in _PACKINGS.items():
        if re.match(magic, file.data):
            return File(file.name, _unpack(file, packing.open(io.BytesIO(file.data))))
    return file


def _unzipped(file: File) -> File:
    """Workbooks and NumPy's files are zips too, and are left as they are."""
    if not file.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return file
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            names = archive.namelist()
            if any(map(_OF_ANOTHER_FORMAT.search, names)):
                return file
            members = [name for name in names if not _NO_DATA.search(name)]
            if len(members) != 1:
                raise file.error(
                    f"holds {len(members):,} files that could be the data "
                    f"({listing(members, 10)}); unpack it and give the one that you mean"
                )
            return File(f"{file.name}/{members[0]}", _unpack(file, archive.open(members[0])))
    except InputError:
        raise
    except (zipfile.BadZipFile, RuntimeError, ValueError, OSError) as error:
        raise file.error(f"is a zip or workbook that is damaged or locked ({error})") from None


class MissingFileError(InputError, FileNotFoundError):
    """A refusal that callers can also catch the way they would for `open`."""


def _unreadable(error: Exception) -> type[InputError]:
    return MissingFileError if isinstance(error, FileNotFoundError) else InputError


def too_large(file: File) -> InputError:
    return file.error(
        f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20:,} MiB; "
        "unpack it first, or pass a data frame"
    )


def _too_long(file: File, line: int | None = None) -> InputError:
    return file.error(
        f"a line is longer than the limit of {MAX_LINE_BYTES // 2**20} MiB; "
        "write one event or edge per line",
        line,
    )


def _unpack(file: File, stream: IO[bytes]) -> bytes:
    unpacked, unbroken = io.BytesIO(), 0
    try:
        while chunk := stream.read(_CHUNK):
            unbroken = 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
            if unbroken > MAX_LINE_BYTES:
                raise _too_long(file)
            if unpacked.write(chunk) and unpacked.tell() > MAX_UNPACKED_BYTES:
                raise too_large(file)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise file.error(f"the compressed data is damaged or cut short ({error})") from None
    return unpacked.getvalue()


def as_text(file: File, encoding: str | None = None) -> File:
    """The same file as UTF-8 without a byte-order mark, its lines ended by ``\\n``."""
    data = file.data if file.decoded else _utf8(file, encoding)
    data = data.removeprefix(codecs.BOM_UTF8)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    text = File(file.name, _unfenced(data), decoded=True)
    start = 0
    while len(text.data) - start > MAX_LINE_BYTES:
        end = text.data.rfind(b"\n", start, start + MAX_LINE_BYTES + 1)
        if end < 0:
            raise _too_long(text, text.line_at(start))
        start = end + 1
    if re.search(rb"[\x01-\x08\x0e-\x19]|\0\0\0\0\0\0\0\0[^\0\s,;]", text.data[:4096]):
        raise text.error("is not a text file, a workbook or Parquet; save it as CSV")
    if not text.data or text.data.isspace():
        raise text.error("is empty")
    return text


def _unfenced(data: bytes) -> bytes:
    """Blank out a Markdown fence around pasted text, and the end mark of DOS files."""
    if data.startswith(b"```"):
        data = re.sub(rb"(?m)^```\w*[ \t]*$", b"", data)
    return data.removesuffix(b"\x1a")


def _utf8(file: File, encoding: str | None) -> bytes:
    data, head = file.data, file.data[:4096]
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding is None and data.isascii():
        return data
    try:
        return data.decode(encoding or "utf-8").encode()
    except LookupError:
        raise InputError(f"encoding: {encoding!r} is not one that Python knows") from None
    except UnicodeError as error:
        line = file.line_at(getattr(error, "start", 0))
        if encoding is not None:
            raise file.error(f"is not valid {encoding}; name the right encoding=", line) from None
    return _from_code_page(file, line)


def _japanese(sample: bytes) -> str | None:
    """A run of hiragana comes out of no other language's bytes."""
    for encoding in ("cp932", "euc_jp"):
        with suppress(UnicodeError):
            if re.search("[\u3041-\u3096]{3}", sample.decode(encoding)):
                return encoding
    return None


def _from_code_page(file: File, line: int) -> bytes:
    sample = b"\n".join(re.findall(rb"(?m)^.*[\x80-\xff].*$", file.data[: 4 * _CHUNK])[:500])
    as_utf8 = sample.decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    if sum(not c.isascii() for c in as_utf8) - broken >= max(1, broken):
        raise file.error(
            "mixes UTF-8 with bytes of another encoding; mend this line, or name the encoding=",
            line,
        )
    guess: str | None = "cp1252"
    western = sample.decode("cp1252", errors="replace")
    if "\ufffd" in western or _NOT_WESTERN.search(western):
        from charset_normalizer import from_bytes

        guess = _japanese(sample)
        if guess is None:
            best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
            # A few names decode in several code pages; it takes text that reads like a language.
            guess = best.encoding if best and best.coherence >= _LEAST_COHERENCE else None
    try:
        text = file.data.decode(guess or "utf-8")
    except UnicodeError:
        raise file.error(
            "is not UTF-8, and its encoding is unclear; name it with encoding=", line
        ) from None
    example = text.split("\n", line)[line - 1].strip()[:60]
    warn(
        f"{file.name} is not UTF-8, and was read as {guess}: line {line} became {example!r}. "
        "If that looks wrong, name the encoding=",
        ReadWarning,
    )
    return text.encode()
