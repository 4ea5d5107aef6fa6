"""Where ensemble forecasts of rain are fetched from."""

import re
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, SecretStr, model_validator

from config.delivery import is_loopback
from config.fields import Secret, Section
from config.views import BaseUrl

SOURCE = "Open-Meteo"  # the `by` of every outlook that is fetched
# The data's licence, CC BY 4.0, asks for this wherever they are shown.
CREDIT, CREDIT_URL = "Weather data by Open-Meteo.com", "https://open-meteo.com/"
_FREE = "https://ensemble-api.open-meteo.com"
_PAID = "https://customer-ensemble-api.open-meteo.com"
_PATH = "/v1/ensemble"


def _key(key: SecretStr) -> SecretStr:
    if not re.fullmatch(r"[!-~]+", key.get_secret_value()):
        raise ValueError("a key is ASCII without spaces; copy it again, or leave it out for the free service")
    return key


def _model(name: str) -> str:
    if not re.fullmatch(r"[a-z0-9_]{1,64}", name):
        raise ValueError("name one ensemble model, such as ecmwf_ifs025_ensemble or ncep_gefs025")
    return name


class OpenMeteo(Section):
    url: BaseUrl | None = None
    """Your own server, such as `http://10.0.0.5:8080`. Without it, Open-Meteo's free or paid one."""
    key: Annotated[Secret, AfterValidator(_key)] | None = None
    """A subscriber's API key. The free service is for non-commercial use only."""
    model: Annotated[str, AfterValidator(_model)] = "ecmwf_ifs025_ensemble"
    """The ensemble, by Open-Meteo's name for it."""

    @property
    def endpoint(self) -> str:
        # The free host would only redirect a key to the paid one.
        return (self.url or (_PAID if self.key else _FREE)).removesuffix(_PATH) + _PATH

    @model_validator(mode="after")
    def _key_is_kept_secret(self) -> Self:
        parts = urlsplit(self.endpoint)
        if self.key and parts.scheme == "http" and not is_loopback(parts.hostname):
            raise ValueError("the key would travel in the clear; give an https:// url, or no key")
        return self
