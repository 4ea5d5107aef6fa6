"""The channels that carry messages."""

from config.fields import Section


class Smtp(Section):
    url: str
    sender: str


class Sms(Section):
    provider: str


class Webhook(Section):
    url: str


class Alerting(Section):
    pass
