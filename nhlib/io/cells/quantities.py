"""The quantities that tables hold, their units, and the ways people spell those.

This is a table and not a units library because of what planners mean: to pint, nm is a nanometre
and a ton has 907 kg, and its registry would add half a second to every start.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from nhlib.core.units import MILES, PACKAGES, Unit
from nhlib.io.cells.text import words

KM, NM = Unit("km", 1 / 1.609344), Unit("nautical miles", 1.852 / 1.609344)
KG, LB = Unit("kg"), Unit("lb", 0.45359237)
TONNES, SHORT_TONS = Unit("tonnes", 1000), Unit("short tons", 2000 * LB.size)
TONS = Unit("tons", TONNES.size)  # kept apart from tonnes, since an American may mean short tons
LOCAL, UTC = Unit("local time"), Unit("UTC")

CURRENCY_SIGNS = {"usd": "$", "dollars": "$", "eur": "€", "euro": "€", "euros": "€", "gbp": "£"}
CURRENCY_SIGNS |= {"inr": "₹", "rs": "₹", "jpy": "¥"} | {sign: sign for sign in "$€£¥₹"}
CURRENCY_CODES = "aed aud brl cad chf cny cop dkk hkd krw mxn nok nzd pln rmb sek sgd zar"
CURRENCIES = CURRENCY_SIGNS | {code: code.upper() for code in CURRENCY_CODES.split()}

MULTIPLES = {"k", "m", "mn", "000", "000s", "1000", "thousand", "thousands", "million", "millions"}
MULTIPLES |= {"cent", "cents", "lakh", "crore"}
PERIODS = "week weekly month monthly quarter quarterly year yearly annual annum"


@dataclass(frozen=True, eq=False)
class Quantity:
    """What a column measures. Its first unit is the library's own.

    spellings: each unit's, with commas between them. "/" and "per" need not be written.
    filler: words that a header may hold without changing its meaning.
    cost: the column is money for each of the unit, so a larger unit makes the figure smaller.
    """

    spellings: Mapping[Unit, str] = field(default_factory=dict)
    filler: str = ""
    cost: bool = False

    @cached_property
    def phrases(self) -> dict[tuple[str, ...], Unit]:
        return {
            tuple(words(spelling)): unit
            for unit, spellings in self.spellings.items()
            for spelling in spellings.split(",")
        }

    def split(self, text: Sequence[str]) -> tuple[set[Unit], list[str]]:
        """The units that the words name, and the other words."""
        units, rest, start = set(), [], 0
        while start < len(text):
            phrase = longest_phrase(text[start:], self.phrases)
            if phrase:
                units.add(self.phrases[phrase])
            else:
                rest.append(text[start])
            start += len(phrase) or 1
        return units, rest

    def factor(self, unit: Unit) -> float:
        """What turns a figure in the unit into the library's."""
        return 1 / unit.size if self.cost else unit.size

    @property
    def choices(self) -> str:
        *others, last = (unit.name for unit in self.spellings)
        return f"{', '.join(others)} or {last}" if others else last


def longest_phrase(text: Sequence[str], phrases: Mapping[tuple[str, ...], Unit]) -> tuple[str, ...]:
    """The longest of the phrases that the words begin with, if any."""
    starts = (tuple(text[:length]) for length in range(LONGEST_PHRASE, 0, -1))
    return next((start for start in starts if start in phrases), ())


def _hourly(spellings: str) -> str:
    hours = ("h", "hr", "hour")
    return ",".join(f"{spelling}/{hour}" for spelling in spellings.split(",") for hour in hours)


LONGEST_PHRASE = 4  # words
_LENGTHS = {
    MILES: "miles, mile, mi, sm, statute miles, statute mile",
    KM: "km, kms, kilometers, kilometres, kilometer, kilometre",
    NM: "nm, nmi, nautical miles, nautical mile, naut mi",
}
_LOADS = {
    PACKAGES: "packages, package, pkgs, pkg, parcels, parcel, pieces, pcs",
    KG: "kg, kgs, kilograms, kilogram, kilogrammes, kilos, kilo",
    TONNES: "t, mt, tonnes, tonne, metric tons, metric ton, metric tonnes, 1000 kg",
    TONS: "tons, ton",
    SHORT_TONS: "short tons, short ton, us tons",
    LB: "lb, lbs, pounds, pound",
}
_HOURLY_LOADS = {unit: f"{names},{_hourly(names)}" for unit, names in _LOADS.items()}
_HOURS, _MINUTES = "h, hr, hrs, hour, hours", "min, mins, minute, minutes"
_FLYING = "aircraft flown direct"

NAME = Quantity()
PLACE = Quantity(filler="airport city station center centre code iata icao name")
COUNT = Quantity()
DEGREES = Quantity(filler="deg degrees decimal dd dms")
CLOCK = Quantity({LOCAL: "local, lt", UTC: "utc, gmt, zulu, z"}, "time hh mm h hours 24")
ZONE = Quantity(filler="h hours hh mm")
DISTANCE = Quantity(_LENGTHS, "flight flying")
RUNWAY = Quantity(
    {Unit("feet"): "ft, feet, foot", Unit("metres", 1 / 0.3048): "m, metres, meters, metre, meter"},
    "min minimum required needed longest",
)
SPEED = Quantity(
    {
        Unit("mph"): f"mph,{_hourly(_LENGTHS[MILES])}",
        Unit("km/h", KM.size): f"kmh, kph, kmph,{_hourly(_LENGTHS[KM])}",
        Unit("knots", NM.size): f"knots, knot, kt, kts, kn, ktas,{_hourly(_LENGTHS[NM])}",
    },
    "cruise cruising block",
)
DURATION = Quantity({Unit("minutes"): _MINUTES, Unit("hours", 60): _HOURS}, "time hh mm")
CAPACITY = Quantity(_LOADS, "cargo freight")
VOLUME = Quantity(_LOADS, f"total sum gross number no daily day nightly night {PERIODS}")
SORT_RATE = Quantity(_HOURLY_LOADS)
COST_BY_LOAD = Quantity(_HOURLY_LOADS, "day", cost=True)
COST_BY_DISTANCE = Quantity(_LENGTHS, _FLYING, cost=True)
COST_BY_TIME = Quantity(
    {Unit("hour"): f"{_HOURS}, hourly, fh, bh", Unit("minute", 1 / 60): _MINUTES},
    f"{_FLYING} flight flying block",
    cost=True,
)
COST_BY_LEG = Quantity(
    {Unit("leg"): "leg, flight leg, cycle, sector, landing, departure, take-off and landing"},
    _FLYING,
    cost=True,
)
COST_BY_DAY = Quantity({Unit("day"): "day, daily, night, nightly"}, _FLYING, cost=True)

# A title may give the unit of these. "24 hours" in one says nothing about handling times.
IN_TITLES = (DISTANCE, SPEED, CAPACITY, VOLUME)
UNIT_PHRASES = {
    phrase: unit
    for quantity in (*IN_TITLES, DURATION, COST_BY_LEG, COST_BY_DAY)
    for phrase, unit in quantity.phrases.items()
}
