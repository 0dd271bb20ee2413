"""JSON documents by their digest, so that revisions and runs share what they have in common.

A small document's `body` is its compressed text. A large one's is a JSON list of rows of
`pieces`. Its text is cut where the content says, not at fixed places, so an edit leaves every
other piece as it was, even if it adds or deletes rows.
"""

import hashlib
import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

PIECES_TABLE = """CREATE TABLE IF NOT EXISTS pieces (
    id INTEGER PRIMARY KEY, digest BLOB NOT NULL UNIQUE, body BLOB NOT NULL)"""

# These decide how much is shared, never what is read back. Sizes are bytes of text.
_LARGE, _SHORTEST_PIECE, _USUAL_PIECE, _WINDOW = 16_384, 2_048, 8_192, 64
_SCRAMBLED = np.frombuffer(hashlib.shake_128(b"pieces").digest(2 * 256), "<u2")


class DamagedDocumentError(Exception):
    """What is stored is not what was written."""


def put_document(connection: sqlite3.Connection, document: Any) -> str:
    """Keep a JSON document and return its digest."""
    text = json.dumps(document, allow_nan=False).encode()
    return _put(connection, text, _cut(text))


def put_pieces(connection: sqlite3.Connection, pieces: list[bytes]) -> str:
    """`put_document`, for what `get_pieces` gave."""
    return _put(connection, b"".join(pieces), pieces)


def get_document(connection: sqlite3.Connection, digest: str) -> Any:
    return json.loads(b"".join(get_pieces(connection, digest)))


def get_pieces(connection: sqlite3.Connection, digest: str) -> list[bytes]:
    """A document's text, cut as it is stored. A small one is one piece."""

    def body(query: str, key: str | int) -> bytes:
        return bytes(connection.execute(query, (key,)).fetchone()[0])

    try:
        packed = [body("SELECT body FROM documents WHERE digest = ?", digest)]
        if packed[0].startswith(b"["):  # No zlib stream does.
            query = "SELECT body FROM pieces WHERE id = ?"
            packed = [body(query, piece) for piece in json.loads(packed[0])]
        pieces = [zlib.decompress(piece) for piece in packed]
    except (TypeError, ValueError, zlib.error) as error:
        raise DamagedDocumentError(digest) from error
    if hashlib.sha256(b"".join(pieces)).hexdigest() != digest:
        raise DamagedDocumentError(digest)
    return pieces


def _put(connection: sqlite3.Connection, text: bytes, pieces: Iterable[bytes]) -> str:
    digest = hashlib.sha256(text).hexdigest()
    if not connection.execute("SELECT 1 FROM documents WHERE digest = ?", (digest,)).fetchone():
        if len(text) < _LARGE:
            body = zlib.compress(text)
        else:
            body = json.dumps([_put_piece(connection, piece) for piece in pieces]).encode()
        connection.execute("INSERT INTO documents VALUES (?, ?)", (digest, body))
    return digest


def _put_piece(connection: sqlite3.Connection, piece: bytes) -> int:
    digest = hashlib.sha256(piece).digest()
    row = connection.execute("SELECT id FROM pieces WHERE digest = ?", (digest,)).fetchone()
    if row is not None:
        return int(row[0])
    values = (digest, zlib.compress(piece))
    return connection.execute("INSERT INTO pieces VALUES (NULL, ?, ?)", values).lastrowid or 0


def _cut(text: bytes) -> Iterator[bytes]:
    """A piece ends with a table's column, or where a rolling sum of the last bytes is round."""
    codes = np.frombuffer(text, np.uint8)
    totals = np.cumsum(_SCRAMBLED[codes], dtype=np.uint16)
    is_end = (totals[_WINDOW:] - totals[:-_WINDOW]) % _USUAL_PIECE == 0
    is_end |= codes[_WINDOW:] == ord("]")
    ends, start = np.flatnonzero(is_end) + _WINDOW, 0
    while (at := np.searchsorted(ends, start + _SHORTEST_PIECE)) < len(ends):
        yield text[start : ends[at]]
        start = ends[at]
    yield text[start:]
