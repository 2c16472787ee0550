"""Web and database addresses without their passwords and tokens, for messages and files."""

from __future__ import annotations

import re
from pathlib import PureWindowsPath
from urllib.parse import unquote

# GDAL's form with options, any of which may be a secret: /vsicurl?header.Cookie=...&url=...
_WITH_OPTIONS = re.compile(
    r"/vsicurl(?:_streaming)?\?(?:\S*?&)?url=([^&\s]*)\S*?(?=[.,:;)]?(?:\s|$))"
)
_URL = re.compile(r"(?<![\w+.-])([A-Za-z][\w+.-]*://)(?:[^\s/]*@)?([^\s/?#]*)(/(?:[^\s?#]*/)?)?")
# Up to a full stop or the like that ends it in a sentence.
_QUERY = re.compile(r"\?(?=\S)\S*?(?=[.,:;)'\"}]*(?:\s|$))")
_PASSWORD = re.compile(r"(?i)\b(password|pwd|token|api_key)=('(?:\\.|[^'])*'|\S*)")


def without_secrets(text: str) -> str:
    """Return a path or a message in which each URL keeps only its host and its file's name.

    The user, the password and the query go. So do the folders, as a shared link has its key there.

    >>> without_secrets("Cannot open /vsicurl/https://me:pw@example.org/s/KEY/a.tif?sig=1: 403")
    'Cannot open /vsicurl/https://example.org/.../a.tif: 403'
    """
    text = _WITH_OPTIONS.sub(lambda match: f"/vsicurl/{unquote(match[1])}", text)
    if first := _URL.search(text):
        rest = _QUERY.sub("", text[first.start() :])
        text = text[: first.start()] + _URL.sub(_bare, rest)
    return _PASSWORD.sub(r"\1=...", text)


def _bare(url: re.Match[str]) -> str:
    scheme, host, folders = url.groups("")
    return scheme + host + ("/.../" if host and len(folders) > 1 else folders)


def file_name(path: str) -> str:
    """Return the last part of a path or an address, without any secret."""
    # Windows' rules part a path at either slash.
    return PureWindowsPath(without_secrets(path)).name


def has_credentials(path: str) -> bool:
    """Say whether an address has a user or a query, and so may grant access to whoever reads it."""
    return re.search(r"/vsicurl\w*\?|://([^/]*@|.*\?)", path) is not None
