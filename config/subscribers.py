"""The people who are told."""

from typing import Literal

from config.fields import Id, Name, Section


class Subscriber(Section):
    name: Name
    role: Literal["resident", "official", "operator"]
    towns: tuple[Id, ...] = ()
    email: str | None = None
    phone: str | None = None


Subscribers = tuple[Subscriber, ...]
