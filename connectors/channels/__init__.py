"""Where an SMS, e-mail or webhook is sent.

A channel sends one message, or raises `DeliveryError`. It never retries.
"""

from connectors.channels.message import Channel, DeliveryError, HasInbox, HasStatus, Message

__all__ = ["Channel", "DeliveryError", "HasInbox", "HasStatus", "Message"]
