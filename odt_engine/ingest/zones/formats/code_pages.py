"""Text in formats that declare an encoding, often wrongly."""

import codecs
from collections.abc import Mapping
from typing import Any

import geopandas as gpd

from odt_engine.ingest.tables.encoding import as_utf8, guess_code_page
from odt_engine.ingest.tables.files import Source
from odt_engine.ingest.workspace import Workspace

# Read as this, text keeps its raw bytes, which can overrule what the file declares.
RAW_BYTES = "ISO-8859-1"

# Each encoding that a file declares, the most trusted first, and how a note words that.
Claims = Mapping[str, str]


def choose_encoding(label: str, text: bytes, claims: Claims, work: Workspace) -> str:
    def decodes(encoding: str) -> bool:
        try:
            if b"<a 1>".decode(encoding) != "<a 1>":
                return False
            # A field's width may cut its last character in half.
            for line in text.split(b"\n"):
                codecs.getincrementaldecoder(encoding)().decode(line)
            return not text.decode(encoding, "ignore").isascii()
        except (LookupError, ValueError, TypeError):
            return False

    if work.encoding:
        return work.encoding
    encoding = next(filter(decodes, ("utf-8", *claims)), None) or guess_code_page(text)
    first = next(iter(claims), "")
    if not (decodes(first) and codecs.lookup(first).name == codecs.lookup(encoding).name):
        claimed = " and ".join(claims.values()) or "no declared encoding"
        work.assume(f"{label} has {claimed}; its text was read as {encoding}. If names look wrong, give --encoding.")
    return encoding


def decode_frame(label: str, frame: gpd.GeoDataFrame, claims: Claims, work: Workspace) -> gpd.GeoDataFrame:
    """A frame that was read as `RAW_BYTES`, with its true text."""
    texts = [*frame.columns, *(value for _, values in frame.items() for value in values if isinstance(value, str))]
    foreign = "\n".join(text for text in texts if not text.isascii()).encode(RAW_BYTES, "replace")
    if not foreign:
        return frame
    encoding = choose_encoding(label, foreign, claims, work)

    def decode(value: Any) -> Any:
        return value.encode(RAW_BYTES, "replace").decode(encoding, "ignore") if isinstance(value, str) else value

    for name in frame.columns.drop("geometry"):
        frame[name] = frame[name].map(decode)
    return frame.rename(columns=decode)


def read_text(source: Source, claims: Claims, work: Workspace) -> str:
    content = source.path.read_bytes()
    names_code_page = any(name.lower() not in ("utf-8", "utf8") for name in claims)
    if not names_code_page or content.startswith(codecs.BOM_UTF8) or b"\0" in content[:4096]:
        return as_utf8(source, work).read_bytes().decode(errors="replace")
    foreign = b"\n".join(line for line in content.splitlines() if not line.isascii())
    return content.decode(choose_encoding(source.label, foreign, claims, work) if foreign else "ascii", "replace")


def opening_text(source: Source) -> str:
    """The plain letters at a file's start, in whichever encoding, for telling its format."""
    return source.head(8192).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n").decode(RAW_BYTES)
