"""The ways out. A channel sends one message, or raises `DeliveryError`; retries are not its business."""

from connectors.channels.message import Channel, DeliveryError, Message

__all__ = ["Channel", "DeliveryError", "Message"]
