"""Chat services, through the optional Apprise library. It says only whether a message went."""

import logging

from config.delivery import Webhook
from connectors.channels.message import DeliveryError, Message

# Apprise logs URLs, which hold tokens.
logging.getLogger("apprise").setLevel(logging.CRITICAL)


class Chat:
    def __init__(self, settings: Webhook) -> None:
        self._url = settings.url

    def send(self, message: Message) -> None:
        import apprise

        service = apprise.Apprise()
        if not service.add(self._url.get_secret_value()):
            raise DeliveryError("Apprise does not understand the url", permanent=True)
        if not service.notify(
            body=message.text, title=message.subject, body_format=apprise.NotifyFormat.TEXT
        ):
            raise DeliveryError("Apprise could not send it", outage=True)

    def close(self) -> None:
        """Nothing is held open."""
