"""The [mes] table: the factory's manufacturing execution system."""

import re
from pathlib import Path
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from station.settings.base import Settings


class MesSettings(Settings):
    check_url: str | None = Field(None, repr=False)  # a query may hold a key
    result_url: str | None = Field(None, repr=False)
    token_file: Path | None = None
    ca_file: Path | None = None
    timeout_s: float = Field(3.0, gt=0, le=30)
    when_unreachable: Literal["hold", "run"] = "hold"

    @field_validator("check_url", "result_url")
    @classmethod
    def _is_a_web_address(cls, url: str) -> str:
        if not _is_web_address(url):
            raise ValueError(
                'is not a web address. Write it as "https://HOST/PATH" or "http://HOST:PORT/PATH", '
                "in ASCII and without spaces."
            )
        if "@" in urlsplit(url).netloc:
            raise ValueError("holds a user's name or password. Remove it, and give a token in token_file.")
        return url

    @model_validator(mode="after")
    def _has_an_address(self) -> Self:
        if not (self.check_url or self.result_url):
            raise ValueError("needs check_url, result_url or both. Add one, or remove the table.")
        return self


def _is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        has_host = bool((parts.hostname or "").encode("idna")) and parts.port != 0
    except ValueError:
        return False
    return has_host and parts.scheme in ("http", "https") and bool(re.fullmatch("[!-~]+", url))
