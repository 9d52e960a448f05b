"""Load cases whose names differ only by a slip, which would leave each with part of the load."""

import unicodedata
from collections.abc import Mapping
from typing import Any

from ribforge.files.numerals import meanings
from ribforge.files.reading import Findings
from ribforge.files.shapes import Shape


def warn_of_like_cases(mapping: Mapping[str, Any], shape: Shape, findings: Findings) -> None:
    if "cases" in mapping or "cases" not in shape.fields:
        return
    first: dict[str, str] = {}
    seen: set[str] = set()
    for table, part in shape.fields.items():
        rows = mapping.get(table) if "case" in part.entry.fields else None
        for row, record in enumerate(rows if isinstance(rows, list) else ()):
            name = record.get("case") if isinstance(record, Mapping) else None
            name = str(name) if isinstance(name, int) and abs(name) < 2**63 else name
            if not isinstance(name, str) or name in seen:
                continue
            seen.add(name)
            if (other := first.setdefault(_likeness(name), name)) != name:
                findings.warn(
                    findings.locate((table, row, "case")) or f"{table}/{row}/case",
                    f"{name!r} and {other!r} are solved as two cases; spell them alike, or list "
                    "both under 'cases' if they are meant to differ",
                )


def _likeness(name: str) -> str:
    if numbers := meanings(name):  # a spreadsheet makes 1 of 01, and 1.1 of 1.10
        return str(next(iter(numbers.values())))
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;")
