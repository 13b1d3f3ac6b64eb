"""A site file as `flarelog import` reads it: the site may have no board yet."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from flarelog import checked
from flarelog.site.schema import Channel, Place, Site


class UnwiredChannel(Channel):
    input: str = ""


class UnwiredPlace(Place):
    mains_hz: Literal[50, 60] = 50  # only a board's filters use it


class UnwiredSite(Site):
    site: UnwiredPlace
    channels: dict[str, UnwiredChannel] = Field(default={})  # type: ignore[assignment]

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        """That is judged once the export's columns and units are known."""
        return self


def load_unwired_site(path: Path) -> UnwiredSite:
    return checked.load(path, UnwiredSite)
