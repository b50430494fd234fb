"""Cell parsing: numbers in any locale's format, dates and times of day, as spreadsheets and loggers write them."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime
from decimal import Decimal
from unicodedata import normalize

#: A number with a decimal point and no thousands separators.
_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,3})?")
#: By decimal separator, a number that uses the other one to group thousands, as in 1,234.5 or 1.234,5.
_GROUPED = {point: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{point}\d*)?") for point, mark in (".,", ",.")}
#: A space, an apostrophe or an underscore that groups thousands.
_THOUSANDS_SPACER = re.compile(r"(?<=\d)[\s'’_](?=\d{3}(?!\d))")
#: A number with a point or a comma in it. The last of those is captured.
_DECIMAL = re.compile(r"[+-]?(?:\d[\d.,]*)?([.,])\d+(?:[eE][+-]?\d+)?")
#: Optional hours, then minutes and seconds, and an optional fraction and "am" or "pm".
_TIME = re.compile(r"(?<![\d:+])(?:(\d{1,4}):)?(\d{1,2}):(\d\d)(?:([.,:])(\d+))?\s*([ap]\.?m)?", re.IGNORECASE)
#: ISO 8601, loosely: a date, a time, and an optional fraction of a second and time zone.
_ISO = re.compile(
    r"(\d{4}[-/]?\d\d[-/]?\d\d)[T _]+(\d\d?:?\d\d:?\d\d)(?:[.,](\d+))? ?(Z|UTC|[+-][\d:]+)?", re.IGNORECASE
)


def detect_decimal_separator(cells: Iterable[str]) -> str:
    """The point or comma that most of these cells use. A cell such as 1,234 is ambiguous, and is not counted."""
    votes = {".": 0, ",": 0}
    for match in filter(None, map(_DECIMAL.fullmatch, cells)):
        votes[match[1]] += not _GROUPED["," if match[1] == "." else "."].fullmatch(match[0])
    return max(votes, key=votes.__getitem__)


def parse_number(text: str, decimal: str = ".") -> Decimal | None:
    """A cell's exact value, or None. It may group thousands, and show its sign as in "(1.5)" or "1.5-"."""
    if len(text) > 100:
        return None
    text = normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    text = text.strip().strip("'\"=°\0\u200b\ufeff ")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    text = _THOUSANDS_SPACER.sub("", text.strip("[]()"))  # The brackets are from a list that was printed into a row.
    if _GROUPED[decimal].fullmatch(text):
        text = text.replace("," if decimal == "." else ".", "")
    text = text.replace(",", ".")
    return Decimal(text) if _PLAIN.fullmatch(text) else None


def parse_datetime(text: str, origin: int = 0) -> float:
    """An ISO date and time, in seconds since the Unix time `origin`, or NaN. With no time zone it is UTC."""
    match = _ISO.fullmatch(text.strip())
    if not match:
        return math.nan
    date, time, fraction, zone = match.groups("")
    time = time.zfill(8) if ":" in time else time
    try:
        parsed = datetime.fromisoformat(f"{date.replace('/', '-')}T{time}{zone.upper().replace('UTC', 'Z')}")
    except ValueError:
        return math.nan
    return parsed.replace(tzinfo=parsed.tzinfo or UTC).timestamp() - origin + float(f"0.{fraction}")


def parse_time_of_day(text: str, origin: int = 0) -> float:
    """A time such as 13:05:02.5 or 05:02.5, in seconds minus `origin`, or NaN.

    A date beside it is ignored, since 01/02/2024 could be either of two days.
    """
    match = _TIME.search(text[:100])
    if not match:
        return math.nan
    hours, minutes, seconds, separator, digits, am_pm = match.groups("")
    hour = int(hours or 0)
    if am_pm:
        hour = hour % 12 + (12 if am_pm[0] in "pP" else 0)
    # Some phone apps write the milliseconds after a colon.
    fraction = int(digits) / 1000 if separator == ":" else float(f"0.{digits}")
    return 3600 * hour + 60 * int(minutes) + int(seconds) - origin + fraction
