"""Accounting for what is not read. It is known to be harmless, or the user is told of it.

A column that may be a limit or a cost is refused. Any other is judged by its cells: plain words
get a note, and all else a warning. Each message gives the flag that settles it.
"""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator

from nhlib.io.cells import quantities as q
from nhlib.io.cells.clocks import is_clock, window_ends
from nhlib.io.cells.text import as_text, bare, nearest, quoted, some, words
from nhlib.io.tables.grid import UNCALCULATED
from nhlib.io.tables.names import airport
from nhlib.io.tables.schema import STAND_INS, TABLES, Column, Table, heading
from nhlib.io.tables.sheet import Sheet, Unread

# How alike two headers must be for one to pass as a misspelling of the other.
ALIKE_IF_REQUIRED, ALIKE_IF_OPTIONAL = 0.6, 0.85
SAMPLE = 100  # distinct cells: enough to tell what a column holds
SCALE = "--nights N (nights=N in Python) divides the figures of N nights down to one"

REMARK = re.compile(r"(note|comment|remark|info|read ?me|description)s?(\b|_)", re.IGNORECASE)
_LABEL = re.compile(  # headers of digits and codes that measure nothing
    "(iso)?(id|index|row|country|state|province|region|continent|address|(tele)?phone|email|url"
    "|zip|post(al)?code)(code|id|name|number)?"
)
_SECOND_NAME = ("text", "codes")  # such as the origin's code beside its name
_PERIOD = q.PERIODS.replace(" ", "|")
_FIGURE = re.compile(rf"([A-Z]{{3}} )?\W*\d[\d.,'’ ]*\D{{0,15}}|{UNCALCULATED}")
# What a column holds, if half of its cells match. The first that fits counts.
_CONTENTS = {
    "dates": r"\d{4}[-/]\d\d?([-/].*)?|\d\d?[-/.]\d\d?[-/.]\d\d.*|(?i:(\d\d?\W)?(mon|tue|wed|thu"
    r"|fri|sat|sun|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(\w*day|\w*\W+\d.*)?)",
    "time zones": r"[A-Z]\w+/[A-Z]\w+|(UTC|GMT).*|[ECMP][SD]T|[CEW]ES?T",
    "yes-or-no marks": r"(?i:yes|no|y|n|x|true|false|(in)?active|open|closed|cancell?ed)",
    "units": "(?i:{})".format("|".join(" ".join(phrase) for phrase in q.UNIT_PHRASES)),
    "codes": r"[A-Z\d]*[A-Z][A-Z\d]*(?<!\w{5})([;,/ ]+[A-Z\d]{2,4})*",
    "figures": r"\D{0,8}\d.*",
}
# Text around a table that changes its meaning: a pattern, a column that it concerns, the answer.
# Such a column that names its own unit is not in doubt, unless it is a load.
_ZONES = r"\b(UTC|GMT|zulu|(?-i:[A-Z]{1,2}[SD]T|[CEW]?ET)\b|(eastern|central|pacific) time)"
_CLUES = (
    (r"thousands|millions|hundreds|['’(]000|\b(in|x|×) ?1,?000\b(?! ?kg)|per ?cent|%", "",
     "figures are read as they stand"),
    (rf"(\b|_)({_PERIOD}|\d+ (days|nights))s?(\b|_)", "packages",
     f"demand is read as one night's ({SCALE})"),
    (r"both (ways|directions)|(two|each).(way|direction)|round.trip|symmetric", "packages",
     "each figure is read as one direction's"),
    (r"\b(rows?|side)\b[^,;]{0,9}\b(dest|to\b)|dest\w* (in|down|are|on) (the )?(rows|side)"
     r"|columns?\b[^,;]{0,9}\b(orig|from)|origins? (in|across|are|on) (the )?(col|top)", "packages",
     "a matrix is read with origins down the side"),
    (f"^(?!.*local).*{_ZONES}", "earliest_pickup latest_delivery sort_start sort_end",
     "times are read as local; they must be local, or be marked as UTC in their header"),
    (r"(\bin |\()(met(re|er)s|feet|hours|seconds)\b", "miles x handling_minutes runway_length",
     "a column without a unit in its header is read in its usual one"),
    (r"^(?!(19|20)\d\d$)[\d.,]+$|^\D*\d\d?:\d\d|\bcents\b|pallets|cubic", "",
     "only the rows under the header are read"),
)  # fmt: skip


def flag(table: Table, header: str, meaning: str = "") -> str:
    """The flag that says what a column is, or with no meaning that it is to be ignored."""
    if table.name == "timetable":  # which no flag reaches
        return f"the header {meaning!r}"
    elsewhere = any(heading(other, header) for other in TABLES if other.name != table.name)
    text = f"{table.name}:" * (elsewhere and not meaning) + f"{header}={meaning}"
    return "--column " + (shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"')


def missing_columns(table: Table, read: dict[str, str], unread: list[Unread]) -> Iterator[str]:
    """`read` has the header of each column that was found."""
    strangers = [other.header for other in unread if not heading(table, other.header)]
    for name in table.required:
        if not read.keys() & {name, *STAND_INS.get(name, ())}:
            column, fix = table[name], "add it"
            hinted = (text for text in strangers if _hints_at(column, text))
            if close := _lookalike(column, strangers, ALIKE_IF_REQUIRED) or next(hinted, None):
                fix = f"if {quoted(close)} is meant, give {flag(table, close, name)}"
            elif strangers:
                fix += f", or give {flag(table, 'HEADER', name)} for one of "
                fix += some(map(quoted, strangers))
            yield f"column {name}: missing; {fix}{_unit_advice(column)}"


def account_for(sheet: Sheet, fleet: Sheet | None) -> None:
    """Refuse, warn of or mention each column that is not read, and warn of telling titles."""
    harmless, taken = [], set(sheet.codes)
    capacity = fleet.units.get("capacity") if fleet else None
    types = set(fleet.texts("name") if fleet and fleet is not sheet else ()) - {""}
    for other in sheet.unread:
        header, content = other.header, _content(other)
        if types.intersection(re.split(" ?[;,] ?", ";".join(map(as_text, other.cells[:SAMPLE])))):
            content = "aircraft types"
        found, ignore = heading(sheet.table, header), flag(sheet.table, header)
        spare = found and (found.misfits(capacity) or (found.column.kind, content) == _SECOND_NAME)
        nightly = content == "dates" and "packages" in sheet.codes
        if sheet.table.told(header) == [] or REMARK.match(header) or spare:
            harmless.append(header)
        elif why := _refusal(sheet, other):
            sheet.refuse(f"column {why}; {ignore} ignores it")
        elif not content or (nightly and sheet.reading.nights):
            harmless.append(header)
        elif nightly:
            dates = len({re.sub(r"[ T]\d\d?:.*", "", as_text(cell)) for cell in other.cells})
            sheet.warn(
                f"the rows cover {dates} date(s) in column {quoted(header)}, but are read as one "
                f"night's; {SCALE}, and {ignore} ignores the column"
            )
        else:
            meaning = found.column.name if found else _guess(sheet, other, content, taken)
            taken.add(meaning)
            sheet.warn(
                f"the {content} in column {quoted(header)} are not used, and the plan will not "
                f"respect them; {flag(sheet.table, header, meaning)} reads them, and {ignore} "
                "ignores them"
            )
    if harmless:
        sheet.notice(f"ignored column {some(map(quoted, harmless))}")
    for name in sorted(sheet.codes.keys() & STAND_INS["name"]):  # which take any text
        if (content := _content(Unread("", sheet.distinct(name)[1]))) in ("times", "dates"):
            sheet.warn(
                f"column {quoted(sheet.headers[name])} holds {content}, but is read as {name}"
            )
    _account_for_titles(sheet)


def _account_for_titles(sheet: Sheet) -> None:
    told = [header for header in sheet.headers.values() if sheet.table.told(header)]
    in_doubt = {name for name in sheet.codes if name not in sheet.units or name == "packages"}
    for pattern, columns, answer in _CLUES:
        scaled = sheet.reading.nights and SCALE in answer
        if scaled or (columns and in_doubt.isdisjoint(columns.split())):
            continue
        if clues := list(filter(re.compile(pattern, re.IGNORECASE).search, sheet.captions + told)):
            sheet.warn(f"in spite of {some(map(quoted, clues))}, {answer}")


def _content(other: Unread) -> str:
    """What a column holds. Plain words, labels and row numbers give ""."""
    texts, key = [as_text(cell) for cell in other.cells[:SAMPLE]], bare(other.header)
    counts_up = texts == [str(n + 1) for n in range(len(texts))]
    if _LABEL.fullmatch(key) or (counts_up and key in ("", "no", "nr", "number")):
        return ""
    if texts and re.fullmatch(rf"\w*(date|datum)|day|weekday|night|period|{_PERIOD}", key):
        return "dates"
    counts = {
        kind: sum(bool(re.fullmatch(form, t)) for t in texts) for kind, form in _CONTENTS.items()
    }
    usual = (kind for kind, count in counts.items() if count and 2 * count >= len(texts))
    content = next(usual, "figures" if _has_figures(other) else "")
    timely = content != "dates" and any(is_clock(window_ends(text)[0]) for text in texts)
    return "times" if timely else content


def _has_figures(other: Unread) -> bool:
    return any(_FIGURE.fullmatch(as_text(cell)) for cell in other.cells[:SAMPLE])


def _guess(sheet: Sheet, other: Unread, content: str, taken: set[str]) -> str:
    """The column that an unread one most likely is, or a placeholder."""
    free = [column for column in sheet.table.columns if column.name not in taken]
    clocks, first = [c.name for c in free if c.kind == "clock"], as_text(other.cells[0])
    fitting = {
        "times": [",".join(clocks if len(window_ends(first)) == 2 else clocks[:1])],
        "codes": ["iata"] if airport(first) else [],
        "time zones": ["time_zone"],
        "units": ["unit"],
        "aircraft types": ["aircraft"],
        "figures": ["packages"],
    }.get(content, [])
    names = [column.name for column in sheet.table.columns]
    return next((meaning for meaning in fitting if meaning.split(",")[0] in names), "NAME")


def _refusal(sheet: Sheet, other: Unread) -> str | None:
    """The column, and why it cannot be ignored, if it cannot."""
    table, header = sheet.table, other.header
    figures = _has_figures(other) and not _LABEL.fullmatch(bare(header))
    if found := heading(table, header):
        name, first = found.column.name, sheet.headers.get(found.column.name, "")
        if not found.column.extra and (bare(header) == bare(first) or table.told(header)):
            return f"{name}: there are two; delete or rename one"
        if found.column.quantity.cost and figures:
            adding = f"{flag(table, header, name)} adds them up"
            return f"{quoted(header)}: a second {name}, beside {quoted(first)}; {adding}"
        return None
    costs = [c for c in table.columns if c.quantity.cost and (c.hints or c.extra)]
    if figures and any(_hints_at(column, header) for column in costs):
        return (
            f"{quoted(header)}: this may be a cost; {flag(table, header, 'NAME')} reads it as, or "
            f"adds it to, one of {', '.join(column.name for column in costs)}"
        )
    kinds = ("text", "zone") if sheet.codes.keys() & {"utc_offset", "time_zone"} else ("text",)
    for column in table.columns:
        if column.name in sheet.codes or column.kind in kinds or column.extra:
            continue
        fits = any(map(is_clock, other.cells[:SAMPLE])) if column.kind == "clock" else figures
        misspelt = _lookalike(column, [header], ALIKE_IF_OPTIONAL)
        if misspelt or (fits and _hints_at(column, header)):
            reading = flag(table, header, column.name) + _unit_advice(column)
            return f"{quoted(header)}: is this {column.name}? If so, give {reading}"
    return None


def _hints_at(column: Column, header: str) -> bool:
    hints = {*column.hints.split(), *(q.CURRENCIES if column.quantity.cost else ())}
    return not hints.isdisjoint(words(header))


def _lookalike(column: Column, headers: list[str], cutoff: float) -> str | None:
    """A header that is a misspelling of the column, or the column in an unknown unit."""
    by_key = {bare(text): text for text in headers}
    stem = bare(re.sub("_(miles|mph|minutes)$", "", column.name))
    longer = (key for key in by_key if len(stem) > 4 and key.startswith(stem))
    key = nearest(bare(column.name), by_key, cutoff) or next(longer, None)
    return by_key[key] if key else None


def _unit_advice(column: Column) -> str:
    """Advice to rename must not turn km/h into mph."""
    if len(column.quantity.spellings) < 2:
        return ""
    return f", with its unit in brackets ({column.quantity.choices})"
