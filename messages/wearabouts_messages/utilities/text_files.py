"""Turn users' files into text, and YAML or JSON text into plain data."""

import codecs
import gzip
import json
import re
import zlib
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any

import yaml

from wearabouts_messages.errors import InvalidInput, TooLarge, quoted

LARGEST_DOCUMENT_BYTES = 1 << 20
_MOST_DOCUMENT_VALUES = 200_000

_NOT_WESTERN = re.compile(
    "[^\0-\x7fàâäãåáæçéèêëíîïñóôöõøœßúùûü°²µ\xa0\u2013\u2014\u2018-\u201e]|[^\0-\x7f]{3}",
    re.IGNORECASE,
)
_BYTE_ORDER_MARKS = (  # UTF-32's begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, largest_bytes: int) -> str:
    """Return a file's text, whether gzipped or not, with every kind of line end as a newline."""
    try:
        with path.open("rb") as file:
            unpacked = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            content = unpacked.read(largest_bytes + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InvalidInput(f"{path}: the gzip file is damaged or cut short ({error})") from None
    except OSError as error:
        raise InvalidInput(f"{path}: {error.strerror}") from None
    if len(content) > largest_bytes:
        raise TooLarge(f"{path}: larger than the limit of {largest_bytes >> 20} MiB")
    text = _decode(content, path).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if "\0" in text:
        raise InvalidInput(f"{path}: not a text file")
    if not text or text.isspace():
        raise InvalidInput(f"{path}: the file is empty")
    return text


def wide_encoding(content: bytes) -> str | None:
    """Return the name of UTF-16 or UTF-32 if the first bytes show it, and otherwise None."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    even, odd = content[:200:2].count(0), content[1:200:2].count(0)
    if encoding is None and max(even, odd) > len(content[:200]) / 3 > 3 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return encoding


def as_western(content: bytes) -> str | None:
    """Return the text as Windows-1252 if it then reads as a Western language, and otherwise None.

    Nothing in a file says which code page it has, and a wider guess would misspell names.
    """
    text = content.decode("cp1252", "replace")
    return None if _NOT_WESTERN.search(text) else text


def _decode(content: bytes, path: Path) -> str:
    try:
        return content.decode(wide_encoding(content) or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        if 0 in content[:4096]:
            raise InvalidInput(f"{path}: not a text file") from None
        if text := as_western(content):
            return text
        line = content.count(b"\n", 0, error.start) + 1
        raise InvalidInput(f"{path}, line {line}: not UTF-8 text; save it as UTF-8") from None


class _Loader(yaml.SafeLoader):
    """Safe YAML in which a repeated key is an error, not a silent loss."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value:
            if key.tag == "tag:yaml.org,2002:merge":  # nested merges grow without bound
                raise ValueError(f"line {key.start_mark.line + 1}: write out what << would merge")
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise ValueError(f"line {key.start_mark.line + 1}: {_repeated(key.value)}")
                seen.add(key.value)
        return super().construct_mapping(node, deep)


# `no`, `on` and 2024-01-01 stay text: they may be names, and the messages convert the rest.
for _tag in ("bool", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda _, node: node.value)


def _repeated(key: str) -> str:
    return f"{quoted(key)} is given twice; remove or rename one"


def _unique_keys(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise ValueError(_repeated(key))
        mapping[key] = value
    return mapping


def read_document(path: Path) -> dict[str, Any]:
    """Return the mapping in a YAML or JSON file."""
    text = read_text(path, LARGEST_DOCUMENT_BYTES).replace("\xa0", " ")  # pasted from a page
    try:
        try:
            document = json.loads(text, object_pairs_hook=_unique_keys)
        except json.JSONDecodeError:
            document = yaml.load(text.expandtabs(2), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InvalidInput(f"{path}{line}: not valid YAML or JSON: {error.problem}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InvalidInput(f"{path}: {str(error).splitlines()[0]}") from None
    except RecursionError:
        raise InvalidInput(f"{path}: nested too deeply") from None
    if not isinstance(document, dict):
        raise InvalidInput(f"{path}: expected lines of the form `key: value`")
    _check_size(document, path)
    return document


def _check_size(document: object, path: Path) -> None:
    """YAML aliases let a small file stand for a huge, or endless, document."""
    values = [document]
    for value in values:
        if isinstance(value, dict | list):
            values.extend(value.values() if isinstance(value, dict) else value)
        if len(values) > _MOST_DOCUMENT_VALUES:
            raise TooLarge(f"{path}: holds more than {_MOST_DOCUMENT_VALUES:,} values")
