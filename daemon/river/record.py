"""The warning state in the store. A change of level, its audit entry and its messages are one transaction."""

from collections.abc import Sequence
from datetime import datetime

from pydantic import TypeAdapter

from config import Site
from connectors.store import Transaction, audit
from daemon.delivery import enqueue
from decision.state.model import State
from decision.types.notices import Notice, OperatorNotice, Trouble

_STATE = TypeAdapter(State)
_TROUBLES = TypeAdapter(tuple[Trouble, ...])


def load_state(tx: Transaction) -> State | None:
    text = tx.values.get("state")
    return None if text is None else _STATE.validate_json(text)


def save_state(
    tx: Transaction, site: Site, before: State, after: State, notices: Sequence[Notice], now: datetime
) -> None:
    tx.values.set("state", _STATE.dump_json(after).decode())
    for dam_id, dam in after.dams.items():
        if dam.phase != before.dam(dam_id).phase:
            tx.audit.record(now, audit.SERVICE, "dam_phase", dam_id, phase=dam.phase, since=dam.since)
    for town_id, town in after.towns.items():
        if town.phase != before.town(town_id).phase:
            tx.audit.record(now, audit.SERVICE, "town_phase", town_id, phase=town.phase)
    for notice in notices:
        if not isinstance(notice, OperatorNotice):
            action = audit.LEVEL if notice.level != before.town(notice.town).level else notice.kind
            detail = {"level": notice.level, "reason": notice.reason, "episode": notice.episode}
            if notice.remark:
                detail["remark"] = notice.remark
            tx.audit.record(now, notice.by or audit.SERVICE, action, notice.town, **detail)
    tell(tx, site, notices, now)


def load_troubles(tx: Transaction) -> tuple[Trouble, ...]:
    """The service's own troubles that operators have been told of."""
    return _TROUBLES.validate_json(tx.values.get("troubles") or "[]")


def save_troubles(
    tx: Transaction, site: Site, standing: tuple[Trouble, ...], notices: Sequence[Notice], now: datetime
) -> None:
    tx.values.set("troubles", _TROUBLES.dump_json(standing).decode())
    tell(tx, site, notices, now)


def tell(tx: Transaction, site: Site, notices: Sequence[Notice], now: datetime) -> None:
    for notice in notices:
        if isinstance(notice, OperatorNotice):
            action = "trouble_ended" if notice.ended else "told_operators"
            tx.audit.record(now, audit.SERVICE, action, notice.subject, code=notice.code, text=notice.text)
    if notices:
        enqueue(tx, site, notices, now)
