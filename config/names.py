"""Finding a town, dam or gauge by what a person typed."""

import re
import unicodedata
from collections.abc import Mapping

_STROKED = str.maketrans("øłđħı", "oldhi")  # Unicode does not take these apart


def _folded(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).casefold().translate(_STROKED)
    return re.sub(r"[\u0300-\u036f\s'’._-]", "", plain)


def ids_called(wanted: str, names: Mapping[str, str]) -> list[str]:
    """The ids that match best: exactly, then in any case, then without accents, spaces and hyphens."""
    if wanted in names:
        return [wanted]
    for fold in (str.casefold, _folded):
        if found := [key for key, name in names.items() if fold(wanted) in (fold(key), fold(name))]:
            return found
    return []
