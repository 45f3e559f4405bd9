"""What one cell holds: a number, a date or time, nothing, or words."""

import csv
import math
import re
import unicodedata
from functools import lru_cache

SPACES = " "  # as a separator: any run of spaces and tabs
MISSING = frozenset({"", "-", "--", "?", ".", "na", "n/a", "#n/a", "nan", "-nan", "null", "none"})
SWAP_MARKS = str.maketrans(",.", ".,")
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")  # a thousand and more, or a decimal comma

CLOCK = re.compile(
    r"(?<![\d:.+])(\d{1,4}):(\d\d?)(?::(\d\d?))?(?:[.,:](\d{1,12}))?"
    r"\s?([AaPp]\.?[Mm]\.?)?\s?(?:Z|UTC|GMT)?(?:([+-]\d\d):?(\d\d)?)?"
)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_DATE = (
    rf"\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}|\d\d?[- ]{_MONTH}[- ]\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}}|"
    r"\d{4}年\d\d?月\d\d?日|\d{1,4} days?"
)
DATE = re.compile(_DATE, re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|[+-]?(?i:inf|infinity)", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([, '’])\d{3}(\1\d{3})*(\.\d*)?", re.ASCII)
_LONGEST_VALUE = 400


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, without their padding and quotes."""
    if separator == SPACES:
        parts = re.findall(r"\"[^\"]*\"|'[^']*'|[^ \t]+", line)
    elif '"' in line and len(separator) == 1 and len(line) < csv.field_size_limit():
        parts = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        parts = line.split(separator)
    return [_unquoted(part.strip()) for part in parts]


def _unquoted(cell: str) -> str:
    quoted = len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "'\""
    return cell[1:-1].strip() if quoted else cell


def number(cell: str, grouped: bool = True) -> float | None:
    """The number in a cell with a decimal point, NaN if it is marked missing, else None.

    "1,234" is a number only if `grouped`.
    """
    if len(cell) > _LONGEST_VALUE:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").strip()
    if _NUMBER.fullmatch(cell):
        return float(cell)
    if cell.lower() in MISSING:
        return math.nan
    found = _THOUSANDS.fullmatch(cell)
    if found and (grouped or not GROUPED.fullmatch(cell)):
        return float(cell.replace(found[1], ""))
    return None


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_number(cell: str) -> bool:
    """With either decimal mark. Numbers with plain spaces between them are several."""
    if is_missing(cell) or " " in cell or cell.endswith(","):
        return False
    return number(cell) is not None or number(cell.translate(SWAP_MARKS)) is not None


def is_stamp(cell: str) -> bool:
    """A date, a time of day, or both."""
    if not 3 < len(cell) < 50:
        return False
    rest, times = CLOCK.subn("", cell, count=1)
    rest = rest.strip("[] T_,")
    return bool(DATE.fullmatch(rest)) if rest else bool(times)


def is_worded_stamp(line: str) -> bool:
    """Whether a whole line is one date and time, with its month by name."""
    return has_spaced_date(line) and not re.search(r"[\t;|]", line) and is_stamp(line.strip())


def has_spaced_date(line: str) -> bool:
    """Whether a month's name stands by itself before a time of day, outside any quotes."""
    return re.match(rf"(?i)([^\"']* )?{_MONTH} +\d[\d, ]* \d\d?:\d\d", line) is not None


@lru_cache(maxsize=4096)  # sniffing asks about each cell several times
def is_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell)


def is_word(cell: str) -> bool:
    return not is_missing(cell) and not is_value(cell)


def is_error(cell: str) -> bool:
    """A spreadsheet's, such as "#DIV/0!"."""
    return re.fullmatch(r"#[A-Z/0]+[!?]|#NV|###+", cell) is not None


def is_comment(line: str) -> bool:
    """A row may start with a spreadsheet's error, too."""
    return line.startswith(("#", "%", "//", "```", '"#', '"%')) and not re.match(
        r'"?#([A-Z/0]+[!?]|N/A|NV\b|##+"?[,;\t])', line
    )
