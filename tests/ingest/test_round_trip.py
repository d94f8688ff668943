"""A random panel in a random layout comes back equal or is refused, and never anything else. All data is made up."""

import random
import re
import shlex
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta

import numpy as np
from babel.dates import get_month_names

from office_files import plus, text, workbook
from parcelcast import ParcelcastError
from parcelcast.cli.loading import load
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.panel import read_panel

NAMES = [
    "Alder",
    "Birch Road",
    "007",
    "4711",
    "동서울",
    "青山",
    "São João",
    "Łódź",
    "May",
    "North, new",
    "สาขาใต้",
    "Hub",
]
WORDS = [
    ("date", "site", "volume"),
    ("일자", "센터", "물량"),
    ("Datum", "Filiale", "Menge"),
    ("laikas", "vieta", "kiekis"),
]
DAY_FORMS = ["{d:%Y-%m-%d}", "{d:%Y%m%d}", "{d:%d.%m.%Y}", "{d:%m/%d/%Y}", "{d:%d %b %Y}", "{d:%b %d}", "{d:%m/%d}"]
DAY_FORMS += ["{d.day}/{d.month}/{be}", "{roc}/{d:%m/%d}", "令和{reiwa}年{d.month}月{d.day}日", "{d.month}월 {d.day}일"]
MONTH_FORMS = ["{d:%Y-%m}", "{d:%Y%m}", "{d:%b %Y}", "{d:%b-%y}", "{number}", "{roc}年{d.month}月", "{name} {be}"]


def random_panel(rng):
    sites, is_monthly = rng.sample(NAMES, rng.randint(2, 6)), rng.random() < 0.5
    start = date(2020, 1, 1) + timedelta(rng.randrange(1400))
    count = rng.randint(8, 30)
    months = [date(start.year + (start.month + n - 1) // 12, (start.month + n - 1) % 12 + 1, 1) for n in range(count)]
    dates = months if is_monthly else [start + timedelta(n) for n in range(count)]
    counts = np.random.default_rng(rng.randrange(2**32))
    pattern = counts.lognormal(0, 0.3, count)
    series = {site: counts.poisson(counts.lognormal(5.5, 1) * pattern).tolist() for site in sites}
    if rng.random() < 0.15:
        series[sites[1]] = series[sites[0]]
    return series, dates, is_monthly


def with_clutter(rng, series):
    shown = list(series.items())
    if rng.random() < 0.3 and len(shown) > 3:
        shown.insert(
            rng.choice([2, len(shown)]),
            (rng.choice(["Pietūs", "소계", "Total South"]), plus(*(v for _, v in shown[2:]))),
        )
    if rng.random() < 0.3 and len(set(map(tuple, series.values()))) > 1:
        shown.insert(rng.choice([0, len(shown)]), (rng.choice(["Iš viso", "전국", "Total"]), plus(*series.values())))
    return dict(shown)


def random_rows(rng, series, dates, is_monthly):
    day, site, volume = rng.choice(WORDS)
    names = get_month_names("wide", locale=rng.choice(["en", "de", "es", "id", "th", "ko", "ru", "tr"]))
    form = rng.choice(MONTH_FORMS if is_monthly else DAY_FORMS)
    texts = [
        form.format(
            d=d,
            be=d.year + 543,
            roc=d.year - 1911,
            reiwa=d.year - 2018,
            number=float(f"{d:%Y.%m}"),
            name=get_month_names(locale="th")[d.month],
        )
        for d in dates
    ]
    cells = [(n, name, values[n]) for n in range(len(dates)) for name, values in series.items()]
    cells = cells if rng.random() < 0.5 else sorted(cells, key=lambda cell: list(series).index(cell[1]))
    columns = list(series.values())
    layouts = {
        "long": lambda: [[day, site, volume], *([texts[n], name, v] for n, name, v in cells)],
        "long, in halves": lambda: [
            [day, site, "way", volume],
            *(
                [texts[n], name, way, half]
                for n, name, v in cells
                for way, half in (("in", v // 2), ("out", v - v // 2))
            ),
        ],
        "wide": lambda: [[day, *series], *zip(texts, *columns, strict=True)],
        "wide, with units": lambda: [[day, *series], ["", *["pcs"] * len(series)], *zip(texts, *columns, strict=True)],
        "wide, with a flag": lambda: [
            [day, *series, "akcija"],
            *zip(texts, *columns, [n % 3 // 2 for n in range(len(dates))], strict=True),
        ],
        "wide, with measures": lambda: [
            [day, *(cell for name in series for cell in (name, ""))],
            ["", *["in", "out"] * len(series)],
            *(
                [texts[n], *(cell for values in columns for cell in (values[n], values[n] + 5))]
                for n in range(len(dates))
            ),
        ],
        "across": lambda: [[site, *texts], *([name, *values] for name, values in series.items())],
        "parts": lambda: [
            ["year", "month", *["day"] * (not is_monthly), site, volume],
            *(
                [dates[n].year, names[dates[n].month], *[dates[n].day] * (not is_monthly), name, v]
                for n, name, v in cells
            ),
        ],
        "grid": lambda: grid(series, dates, site, names, rng.choice([1, 1, 4, 10]) if is_monthly else None),
    }
    return layouts[rng.choice(list(layouts))]()


def grid(series, dates, site, names, first_month):
    """Years down and months across, from `first_month`. Without one, months down and days across."""
    if first_month:
        heads = {month: names[month] for month in [*range(first_month, 13), *range(1, first_month)]}
        places = [(d.year - (d.month < first_month), d.month) for d in dates]
    else:
        heads, places = {day: f"{day}일" for day in range(1, 32)}, [(f"{d:%Y-%m}", d.day) for d in dates]
    rows = [["year" if first_month else "month", site, *heads.values()]]
    for line in dict.fromkeys(line for line, _ in places):
        for name, values in series.items():
            found = dict(zip(places, values, strict=True))
            rows.append([line, name, *(found.get((line, head), "") for head in heads)])
    return rows


def outcome(path, truth, year, flags=()):
    """`equal`, or `cured` if some of the flags that the refusals offer lead to the truth, or else `refused`."""
    given = load.make_context("load", [str(path), *flags]).params
    keywords = {name.removesuffix("_column"): value for name, value in given.items() if value}
    try:
        panel = read_panel(
            [path], Options(**{k: v for k, v in keywords.items() if k not in ("files", "workspace")}), Known()
        )
    except ParcelcastError as refusal:
        message = re.sub(r"--year \w+", f"--year {year}", str(refusal))
        offers = re.findall(r"(?m)^  (--.+?)  ", message) or re.findall(r"--date-order \w+(?=[: ])", message)
        for offer in offers if len(flags) < 8 else ():
            with suppress(AssertionError):
                if outcome(path, truth, year, (*flags, *shlex.split(offer))) != "refused":
                    return "cured"
        return "refused"
    assert sorted(panel.volumes.select("site", "date", "volume").rows()) == truth
    return "equal"


def round_trip(seed, path):
    rng = random.Random(seed)
    series, dates, is_monthly = random_panel(rng)
    rows = random_rows(rng, with_clutter(rng, series), dates, is_monthly)
    rows = [*rng.choice([[], [["Parcels"], []]]), *rows, *rng.choice([[], [["* provisional"]]])]
    encoding, delimiter = rng.choice(["utf-8", "utf-16"]), rng.choice(",;\t")
    path.write_bytes(workbook({"S": rows}) if rng.random() < 0.2 else text(*rows, delimiter=delimiter).encode(encoding))
    truth = sorted(
        (site, day, volume) for site, values in series.items() for day, volume in zip(dates, values, strict=True)
    )
    return outcome(path, truth, dates[0].year)


def test_a_panel_comes_back_equal_or_is_refused(tmp_path):
    outcomes = Counter(round_trip(seed, tmp_path / "file") for seed in range(80))
    assert outcomes["equal"] > 30
    assert outcomes["refused"] < 8
