"""What a reading of a file left out or assumed, so that nothing is dropped in silence."""

from dataclasses import dataclass, field

from config import InputError

_SHOWN = 5


@dataclass
class Skipped:
    reason: str
    rows: int = 0
    examples: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        places = "; ".join([*self.examples, *["..."] * (self.rows > len(self.examples))])
        return f"Skipped {self.rows:,} row{'s' * (self.rows > 1)}: {self.reason} ({places})."


@dataclass
class ReadLog:
    """The notes, skipped rows and faults met while one file is read."""

    skip_bad_rows: bool = False
    notes: list[str] = field(default_factory=list)
    skipped: dict[str, Skipped] = field(default_factory=dict)

    def skip(self, reason: str, line: int, detail: str = "") -> None:
        entry = self.skipped.setdefault(reason, Skipped(reason))
        entry.rows += 1
        if entry.rows <= _SHOWN:
            entry.examples.append(f"line {line}: {detail}" if detail else f"line {line}")

    def fault(self, line: int, text: str) -> None:
        self.skip("unreadable", line, text)

    def refuse_faults(self, cure: str) -> None:
        if (faults := self.skipped.get("unreadable")) and not self.skip_bad_rows:
            more = [f"and {faults.rows - _SHOWN:,} more"] if faults.rows > _SHOWN else []
            raise InputError("\n  ".join([*faults.examples, *more, cure]))


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else f"{text[:60]}...")
