"""The state diagrams, drawn from the transition tables."""

from collections.abc import Mapping
from typing import Any

from decision.state import transitions


def page() -> str:
    _, levels, dams, towns = (transitions.__doc__ or "").strip().split("\n\n")
    return "\n".join(
        [
            "# States\n\nDrawn by `make docs` from the tables in `decision/state/transitions.py`.\n",
            _section("A town's level", levels, transitions.LEVELS),
            _section("A dam's phase", dams, transitions.DAM_PHASES),
            _section("A town's place among the peaks", towns, transitions.TOWN_PHASES),
        ]
    )


def _section(title: str, rules: str, table: Mapping[Any, Mapping[Any, Any]]) -> str:
    arrows = [f"{state} --> {to}: {event}" for state, moves in table.items() for event, to in moves.items()]
    diagram = "\n  ".join(["stateDiagram-v2", "direction LR", f"[*] --> {next(iter(table))}", *arrows])
    return f"## {title}\n\n{rules}\n\n```mermaid\n{diagram}\n```\n"
