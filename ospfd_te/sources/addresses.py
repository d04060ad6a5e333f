"""HTTP addresses and logins. No error quotes an address, as it may hold a password."""

from base64 import b64encode
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator


def is_http_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def basic_login(username: str, password: str) -> str:
    """The value of an Authorization header."""
    return f"Basic {b64encode(f'{username}:{password}'.encode()).decode()}"


def _is_a_proxy(url: str) -> str:
    plain = url.isprintable() and not set(url) & set(" ?#")
    if not (plain and is_http_address(url)) or urlsplit(url).path not in ("", "/"):
        raise ValueError(
            'it should be an address such as "http://proxy.example:3128". '
            "Percent-encode any punctuation in its login"
        )
    return url


ProxyAddress = Annotated[str, AfterValidator(_is_a_proxy)]
