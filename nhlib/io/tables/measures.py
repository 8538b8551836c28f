"""Each column's unit, from wherever it is written, and the units in which to answer."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nhlib.core.units import MILES, PACKAGES, Unit, Units
from nhlib.io.cells import quantities as q
from nhlib.io.cells.text import as_text, quoted, some, words
from nhlib.io.tables.grid import BLANK
from nhlib.io.tables.schema import heading
from nhlib.io.tables.sheet import Sheet
from nhlib.io.tables.unread import flag

# In the order in which they decide the unit of distance in results.
LENGTHS = ("miles", "range_miles", "speed_mph", "cost_per_mile", "x", "y")
BY_LOAD = ("sort_cost", "storage_cost", "sort_cost_rise", "sort_cost_step")
CLOCKS = ("earliest_pickup", "latest_delivery", "sort_start", "sort_end")
# In a title these may be initials or a state, unless they stand alone, in brackets or after "in".
UNSURE = {"t", "mt", "mi", "sm", "nm", "kn", "kt"}

_WITH_UNIT = re.compile(r"([-\d.,:' ]*\d) ?(\D+)")
_IN_UTC = re.compile(r"(?i)(?!.*(local|offset|not)).*times?\b[\w :(]*(utc|gmt|zulu|z)\b(?! ?[-+−])")


class Field(NamedTuple):
    """A column that a sheet has."""

    sheet: Sheet
    name: str

    @property
    def unit(self) -> Unit | None:
        return self.sheet.units.get(self.name)

    @property
    def title(self) -> str:
        header = self.sheet.headers.get(self.name)
        return f"column {quoted(header)}" if header else "the matrix"

    def flag(self, meaning: str = "") -> str:
        return flag(self.sheet.table, self.sheet.headers.get(self.name, ""), meaning)

    def assume(self, reading: str) -> None:
        """Warn that the column names no unit."""
        own = self.flag(f"{self.sheet.table[self.name].name} (UNIT)")
        fix = f", or give {own}" if self.sheet.headers else ""
        self.sheet.warn(
            f"{self.title} has no unit, and is read in {reading}; add its unit in brackets{fix}"
        )


def find_units(sheet: Sheet) -> None:
    """Fill in the `units` that the sheet itself states."""
    for name in sheet.codes:
        shown = _format_unit(Field(sheet, name))
        if sheet.table[name].quantity.spellings:
            _find_unit(Field(sheet, name), shown)


def settle_units(sheets: Sequence[Sheet]) -> Units:
    """Fill in the `units` that follow from other columns, and return those for results."""
    fields = {name: Field(sheet, name) for sheet in sheets for name in sheet.codes}
    _share_unit(sheets, ("x", "y"))
    _share_unit(sheets, ("runway_length",))
    clocks = [fields[name] for name in CLOCKS if name in fields]
    for field in clocks:
        if not field.unit and any(other.unit == q.UTC for other in clocks):
            field.assume("local time, though others are in UTC")
    if demand := fields.get("packages"):
        _share_unit(sheets, parts := demand.sheet.parts("packages"))
        counts = [fields[part] for part in parts if fields[part].unit == PACKAGES]
        if 0 < len(counts) < len(parts):
            why = f"a count cannot be added to a weight; {counts[0].flag()} ignores it"
            demand.sheet.refuse(f"{counts[0].title}: {why}")
    load = _settle_loads(fields.get("packages"), fields.get("capacity"))
    for field in (fields[name] for name in BY_LOAD if name in fields):
        if not field.unit and load.size != 1:
            field.sheet.units[field.name] = load
            field.sheet.notice(f"{field.title} is taken to count {load.name}, as demand does")
    distance = _settle_lengths([fields[name] for name in LENGTHS if name in fields])
    return Units(distance, load, _currency(sheets))


def _format_unit(field: Field) -> Unit | None:
    """The unit that a workbook's number formats show, as in 0" km". Other text gets a warning."""
    if not (texts := sorted(field.sheet.formats.get(field.name, ()))):
        return None
    quantity = field.sheet.table[field.name].quantity
    units, rest = quantity.split(words(" ".join(texts)))
    headed = heading(field.sheet.table, field.sheet.headers.get(field.name))
    sizes = {unit.size for unit in (*units, headed and headed.unit) if unit}
    if len(sizes) < 2 and set(rest) <= {*quantity.filler.split(), *q.CURRENCIES}:
        return next(iter(units), None)
    field.sheet.warn(
        f"the number format of {field.title} shows {some(map(quoted, texts))}, which is not read; "
        "state one unit, in the header, and show the figures as they are"
    )
    return None


def _find_unit(field: Field, shown: Unit | None) -> None:
    sheet, quantity = field.sheet, field.sheet.table[field.name].quantity
    headed = heading(sheet.table, sheet.headers.get(field.name))
    own = _unit_column(sheet, quantity) or (headed.unit if headed else None)
    own = _take_unit_from_cells(field, own) or shown
    around = {
        unit
        for caption in (sheet.captions if quantity in q.IN_TITLES else [])
        for phrase in _unit_phrases(caption)
        if (unit := quantity.phrases.get(phrase))
    }
    if quantity is q.CLOCK and any(map(_IN_UTC.match, sheet.captions)):
        around = {q.UTC}
    if len(around) > 1:
        around.discard(PACKAGES)  # as in "Packages (kg)"
    named = " and ".join(sorted(unit.name for unit in around))
    if own and around - {PACKAGES} and own.size not in {unit.size for unit in around}:
        sheet.warn(f"{field.title} is read in {own.name}, though the title says {named}")
    elif not own and len(around) > 1:
        sheet.refuse(
            f"{field.title}: the text around the table "
            f"names both {named}; keep one, or put the unit in the column's header"
        )
    if unit := own or next(iter(around), None):
        sheet.units[field.name] = unit
        if unit != next(iter(quantity.spellings)):
            sheet.notice(f"{field.title} is read {'per' if quantity.cost else 'in'} {unit.name}")


def _unit_column(sheet: Sheet, quantity: q.Quantity) -> Unit | None:
    """The unit that a list of pairs gives in a column of its own."""
    if "unit" not in sheet.codes:
        return None
    positions, cells = sheet.distinct("unit")
    units = [quantity.phrases.get(tuple(words(as_text(cell)))) for cell in cells]
    first = next(filter(None, units), None)
    # Without any known unit, the column is about something else, such as a business unit.
    differs = np.array([unit != first for unit in units], dtype=bool)[positions]
    if first:
        sheet.reject(
            "unit",
            differs & sheet.filled("unit"),
            lambda entry: (
                f"{quoted(sheet.cell('unit', entry))}, but other rows are in {first.name}; give "
                "all rows in one unit"
            ),
        )
    elif len(sheet) and sheet.filled("unit").any():
        sheet.warn(f"ignored column 'unit', since it names none of {quantity.choices}")
    return first


def _take_unit_from_cells(field: Field, headed: Unit | None) -> Unit | None:
    """Turn "800 km" into "800" where the header, or else every other cell, says km too."""
    sheet, phrases = field.sheet, field.sheet.table[field.name].quantity.phrases
    positions, cells = sheet.distinct(field.name)
    figures, units = {}, set()
    for index, cell in enumerate(cells):
        match = isinstance(cell, str) and cell[-1:].isalpha() and _WITH_UNIT.fullmatch(cell)
        if match and (unit := phrases.get(tuple(words(match[2])))):
            figures[index] = match[1]
            units.add(unit)
    all_say_so = len(figures) == len(cells) - cells.count("")
    if len(units) != 1 or not (headed in units if headed else all_say_so):
        return headed  # any cells with a unit are then refused as no numbers
    codes = np.full(len(cells), BLANK)
    codes[positions] = sheet.codes[field.name]
    codes[list(figures)] = len(sheet.grid.values) + np.arange(len(figures))
    sheet.grid.values += figures.values()
    sheet.codes[field.name] = codes[positions].astype(np.int32)
    return units.pop()


def _unit_phrases(caption: str) -> Iterator[tuple[str, ...]]:
    """The units that a title declares. "Within 500 km" declares none."""
    for part in re.split(r"[()\[\],;:]", caption):
        text, start = words(part), 0
        while start < len(text):
            phrase = q.longest_phrase(text[start:], q.UNIT_PHRASES)
            before = text[start - 1] if start else ""
            sure = len(text) == 1 or before == "in" or (start + 1 == len(text) and "_" in part)
            if phrase and not before.isdigit() and (sure or " ".join(phrase) not in UNSURE):
                yield phrase
            start += len(phrase) or 1


def _share_unit(sheets: Sequence[Sheet], names: Sequence[str]) -> None:
    """These columns are held against each other, so a unit that one gives holds for the rest."""
    fields = [Field(sheet, name) for sheet in sheets for name in names if name in sheet.codes]
    if unit := next(filter(None, (field.unit for field in fields)), None):
        for field in fields:
            if not field.unit:
                field.sheet.units[field.name] = unit
                if field.name not in ("x", "y") and unit != PACKAGES:
                    field.assume(f"{unit.name}, like its fellows")


def _settle_loads(demand: Field | None, capacity: Field | None) -> Unit:
    """Demand and capacity are both counts or both weights. Returns the unit of demand."""
    if not demand or not capacity:
        return PACKAGES
    for field, other in ((demand, capacity), (capacity, demand)):
        if not field.unit and other.unit and other.unit != PACKAGES:
            field.sheet.units |= dict.fromkeys(field.sheet.parts(field.name), other.unit)
            field.assume(f"{other.unit.name}, like {other.title} in {other.sheet.table.name}")
        elif field.unit == PACKAGES and other.unit and other.unit != PACKAGES:
            field.sheet.refuse(
                f"{field.title}: this counts packages, but "
                f"{other.title} in {other.sheet.table.name} is in {other.unit.name}; give both "
                "as weights, such as 'weight (kg)' and 'capacity (t)', or both in packages; "
                f"{flag(field.sheet.table, 'HEADER', field.name)} reads another column"
            )
    for field, other in ((demand, capacity), (capacity, demand)):
        if field.unit == q.TONS and other.unit != q.TONS:
            field.sheet.warn("a ton is read as 1,000 kg; for 2,000 lb, write 'short tons'")
    return demand.unit or PACKAGES


def _settle_lengths(fields: list[Field]) -> Unit:
    """Returns the unit of distance. A column without one is in miles, as it always was."""
    sizes = [field.unit.size for field in fields if field.unit]
    by_size = {unit.size: unit for unit in q.DISTANCE.spellings}
    if others := [by_size[size] for size in sizes if size != MILES.size]:
        for field in fields:
            if not field.unit:
                default = next(iter(field.sheet.table[field.name].quantity.spellings))
                field.assume(f"{default.name}, though others are in {others[0].name}")
    return by_size[sizes[0]] if sizes else MILES


def _currency(sheets: Sequence[Sheet]) -> str:
    """The currency that the headers, titles and cells of costs name, if they agree."""
    found: dict[str, Sheet] = {}
    for sheet in sheets:
        if costs := [name for name in sheet.codes if sheet.table[name].quantity.cost]:
            texts = [text for name in costs for text in (sheet.headers[name], *sheet.texts(name))]
            texts += [text for name in costs for text in sorted(sheet.formats[name])]
            # In a title, CAD or Euro may be a name.
            titles = " ".join(sheet.captions)
            texts += re.findall(r"(?:\bin |[(\[])(\w+)", titles) + re.findall("[$€£¥₹]", titles)
            named = (q.CURRENCIES.get(word) for word in words(" ".join(texts)))
            found |= dict.fromkeys(filter(None, named), sheet)
    if len(found) > 1:
        list(found.values())[-1].warn(
            f"costs are in {some(found)}, and are added up as they stand; use one currency"
        )
    return next(iter(found)) if len(found) == 1 else Units().currency
