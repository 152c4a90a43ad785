"""Reads a request body that comes in chunks. Django alone would take it for an empty one."""

from tempfile import SpooledTemporaryFile

from django.http import HttpRequest
from gunicorn.http.errors import ParseException  # type: ignore[import-untyped]

_BLOCK_BYTES = 2**16
_MEMORY_BYTES = 2**20


def is_chunked(request: HttpRequest) -> bool:
    encoding = request.headers.get("Transfer-Encoding", "")
    return "chunked" in encoding.lower() and not request.headers.get("Content-Length")


def can_be_read(request: HttpRequest) -> bool:
    """Whether the web server joins the chunks and marks their end, as gunicorn does."""
    return bool(request.META.get("wsgi.input_terminated"))


def buffer_body(request: HttpRequest, limit: int) -> "SpooledTemporaryFile[bytes]":
    """Gives the request its body and a Content-Length. The caller closes the file.

    Reading stops just past `limit`. Raises OSError if the chunks are broken or cut short.
    """
    body = SpooledTemporaryFile(_MEMORY_BYTES)  # noqa: SIM115
    try:
        while body.tell() <= limit and (block := request.META["wsgi.input"].read(_BLOCK_BYTES)):
            body.write(block)
    except (OSError, ParseException) as error:
        body.close()
        raise OSError("The chunks cannot be read.") from error
    request.META["CONTENT_LENGTH"] = str(body.tell())
    body.seek(0)
    request._stream = body  # type: ignore[assignment]
    del request.headers  # it is cached, without the length
    return body
