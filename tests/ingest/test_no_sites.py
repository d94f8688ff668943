"""What is no site does not become one, and what is a site is kept. All data is made up."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from office_files import DAYS, A, B, C, Case, D, across, load_with, long, plus, text, wide, workbook

TWO, FOUR = {"Alder": A, "Birch": B}, {"Alder": A, "Birch": B, "Cedar": C, "Dogwood": D}
REGIONS = {"Nord": plus(A, B), "Alder": A, "Birch": B, "Sud": plus(C, D), "Cedar": C, "Dogwood": D}
NESTED = {
    "Alder": A,
    "Birch": B,
    "Nord": plus(A, B),
    "Cedar": C,
    "Dogwood": D,
    "Sud": plus(C, D),
    "Pays": plus(A, B, C, D),
}
SCATTERED = {"Alder": A, "Birch": B, "Cedar": C, "Coast": plus(A, D), "Dogwood": D, "Hills": plus(B, C)}
TWINS = {"Alder": A, "Birch": A, "Cedar": C}
E = [305, 198, 342, 271, 260, 112, 58, 350, 229, 301, 377, 244]
SMALL_REGIONS = {"Nord": plus(A, E), "A": A, "E": E, "Sud": [21, 30, 17], "F": [12, 19, 7], "G": [9, 11, 10]}
SMALL_REGIONS = {name: values[:3] for name, values in SMALL_REGIONS.items()}
HOURS = (6, 10, 14, 18)
WEATHER = ["sun", "rain", "sun", "fog"] * 3


def hourly(header, form, sites=None):
    """Each day's volume in four parts, the last of which takes the rest."""
    parts = {hour: (lambda v, h=hour: v // 4 if h != 18 else v - 3 * (v // 4)) for hour in HOURS}
    rows = (
        [day, form.format(h), *(part(v[n]) for v in sites or [A])]
        for n, day in enumerate(DAYS)
        for h, part in parts.items()
    )
    return [header, *rows]


TOTALS = {
    f"{name}, {layout.__name__}": Case(layout(series), kept)
    for name, series, kept in [
        ("a country under a name of no list", {"Lietuva": plus(A, B), **TWO}, TWO),
        ("regions before their sites", REGIONS, FOUR),
        ("regions after their sites, and a country", NESTED, FOUR),
        ("regions sorted among their sites", SCATTERED, FOUR),
        ("two equal sites", TWINS, TWINS),
        ("two equal sites and a total", TWINS | {"Kopā": plus(A, A, C)}, TWINS),
        (
            "a named region of one site",
            {"Total North": plus(A, B), **TWO, "Total South": C, "Cedar": C},
            TWO | {"Cedar": C},
        ),
        ("a total with a typing slip", {**FOUR, "Kopā": [9999, *plus(A, B, C, D)[1:]]}, FOUR),
    ]
    for layout in (wide, long, across)
} | {
    "a rounded total": Case(
        long(
            {
                "Kopā": [v / 10 + 0.1 * (n % 2) for n, v in enumerate(plus(A, B))],
                "A": [v / 10 for v in A],
                "B": [v / 10 for v in B],
            }
        ),
        {"A": [v / 10 for v in A], "B": [v / 10 for v in B]},
    ),
    "sites in the ratio 1 to 2 to 3": Case(long(steps := {f"S{k}": [k * v for v in A] for k in (1, 2, 3)}), steps),
    "the country's own name, on one day": Case(
        long({"Deutschland": [630], "A": [410], "B": [220]}, DAYS[:1]),
        {"A": [410], "B": [220]},
        DAYS[:1],
        flags="--country DE",
    ),
    "subtotals with no site": Case(
        [["date", "region", "site", "volume"]]
        + [[d, "N" if s in ("Nord", *TWO) else "S", s if s in FOUR else "", v] for d, s, v in long(REGIONS)[1:]],
        FOUR,
    ),
    "a country with sites that are not listed": Case(long({"全国": plus(A, B, C), **TWO}), TWO),
    "two days are too few to be sure": Case(
        long({"Kopā": plus(A, B), **TWO}, DAYS[:2]), {"Alder": A[:2], "Birch": B[:2]}, DAYS[:2], "--ignore Kopā"
    ),
    "an unnamed region of one site": Case(
        long({"Nord": plus(A, B), **TWO, "Sud": C, "Cedar": C}), TWO | {"Cedar": C}, asks="--ignore Sud"
    ),
    "a total among the rows that are added up": Case(
        [
            ["date", "site", "way", "volume"],
            *([d, "A", s, v] for d, s, v in long({"in": A, "out": B, "beide": plus(A, B)})[1:]),
        ],
        {"A": plus(A, B)},
        asks="--sum",
    ),
    "a sheet that adds up the others": Case(
        workbook({name: wide({"volume": v}) for name, v in {**TWO, "Kopā": plus(A, B)}.items()}),
        TWO,
        asks="--sheet Alder --sheet Birch --sheet Kopā",
    ),
}
THREE = {"A": A, "E": E, "C": C}
SLIPS = [total + 37 * (n % 4 == 1) for n, total in enumerate(plus(A, E))]
DOUBTFUL = {
    f"{name}, {layout.__name__}": Case(layout(series), kept, asks=f"--ignore {total}", flags=flags)
    for name, series, kept, total, flags in [
        ("a sum on most days", {"Nord": SLIPS, **THREE}, THREE, "Nord", ""),
        ("a sum but for a site", {**THREE, "Kopā": [round(1.04 * v) for v in plus(A, E, C)]}, THREE, "Kopā", ""),
        ("a name without its sum", {**FOUR, "Total_Nord": [v + 300 for v in B]}, FOUR, "Total_Nord", ""),
        ("an ignored part", REGIONS, {"Alder": A, "Cedar": C, "Dogwood": D}, "Nord", "--ignore Birch"),
    ]
    for layout in (wide, long, across)
} | {
    f"a pivot table of {days} days{', and its total' * bool(total)}": Case(
        across({name: values[:days] for name, values in (SMALL_REGIONS | total).items()}, DAYS[:days], "Row Labels"),
        {name: values[:days] for name, values in SMALL_REGIONS.items() if name not in ("Nord", "Sud")},
        DAYS[:days],
        asks="--ignore Sud --ignore Nord",
    )
    for days in (2, 3)
    for total in ({}, {"Grand Total": plus(SMALL_REGIONS["Nord"], SMALL_REGIONS["Sud"])})
}
TOTALS |= DOUBTFUL | {
    "a region whose sites are all ignored": Case(
        long({"Nord": plus(A, B), **TWO, "C": C}), {"Nord": plus(A, B), "C": C}, flags="--ignore Alder --ignore Birch"
    ),
    "places that only sound like totals": Case(wide(places := {"Summit": A, "All Saints": C, "월계": E}), places),
}
COMPANIONS = {
    name: Case(wide({first: A, name: values}), {"all": A}, asks=f"--volume {first}")
    for first, name, values in [
        ("Tvarkyta", "Staff on duty", [41, 45, 43, 40, 52, 13, 5, 44, 47, 46, 42, 52]),
        ("Tvarkyta", "전년 동기", E),
        ("Tvarkyta", "Darbuotojai", [8, 9, 9, 8, 9, 8, 7, 9, 9, 9, 8, 9]),
        ("Tvarkyta", "Anksčiau", [*E[:7], *A[:5]]),
        ("Handled", "Darbuotojai", E),
    ]
}
OTHER_MEASURES = {
    name: Case(wide(TWO | {"x": values}), TWO, asks="--ignore x")
    for name, values in {
        "a flag": [0, 0, 1] * 4,
        "a mild temperature": [7, 8, 9, 10, 9, 9, 10, 11, 10, 9, 8, 8],
        "a cold temperature": [-3, -1, 0, 2, -4, -5, 1, 3, 0, -2, -1, 1],
        "a price": [3.95, 4.25, 3.95] * 4,
        "a code": [48211] * 12,
        "the weekday's number": [day.isoweekday() for day in DAYS],
        "a running total": np.cumsum(plus(A, B)).tolist(),
    }.items()
} | {
    "named in Korean": Case(wide(TWO | {"기온": D}), TWO, asks="--ignore 기온"),
    "a row among dates across": Case(across(TWO | {"Temperatur": D}, first=""), TWO, asks="--ignore Temperatur"),
    "known by its unit": Case(
        [["date", *TWO, "x"], ["", "pcs", "pcs", "°C"], *wide(TWO | {"x": D})[1:]], TWO, asks="--ignore x"
    ),
    "a small site is kept": Case(wide(small := TWO | {"Tiny": [3, 5, 2, 4, 7, 1, 0, 3, 6, 2, 4, 5]}), small),
    "a town called Price is kept": Case(wide(towns := {"Price": A, "Rain": B, "Temple": C}), towns),
    "parts of the date": Case(wide({"Año": [2024] * 12, "Mes": [3] * 12} | TWO, first="Fecha"), TWO),
    "row numbers": Case([["#", "date", *TWO], *([n, *row] for n, row in enumerate(wide(TWO)[1:], 1))], TWO),
    "the weather is no site": Case(wide({"sky": WEATHER, "volume": A}), {"all": A}, asks="--ignore sky"),
}
CODES = {
    "beside a name": Case(wide({"Kennz": [711] * 12, "Ort": ["Ulm"] * 12, "Anrufe": A}, first="Datum"), {"Ulm": A}),
    "alone": Case(wide({"zip": [48211] * 12, "calls": A}), {"48211": A}),
    "beside several names": Case(
        [["date", "cp", "ville", "appels"], *([d, len(s) + ord(s[0]), s, v] for d, s, v in long(TWO)[1:])], TWO
    ),
    "beside a name and two measures": Case(
        wide({"zip": [48211] * 12, "town": ["Alder"] * 12, "calls": A, "visits": B}),
        {"Alder": A},
        flags="--volume calls",
    ),
    "from 1, on one day": Case(
        [["tienda nº", "date", "volume"], *([n, DAYS[0], A[n]] for n in (1, 2, 3))],
        {str(n): [A[n]] for n in (1, 2, 3)},
        DAYS[:1],
    ),
    "as the only names": Case(long({"101": A, "102": B}, header=("date", "agence", "appels")), {"101": A, "102": B}),
}
TIMES = {
    "a column of hours": Case(hourly(["date", "Stunde", "volume"], "{}"), {"all": A}, asks="--sum"),
    "clock times": Case(hourly(["date", "slot", "volume"], "{:02}:00"), {"all": A}, asks="--sum"),
    "Korean spans": Case(hourly(["일자", "구분", "물량"], "{0}시~{0}시"), {"all": A}, flags="--orders"),
    "under an unknown word": Case(
        hourly(["date", "valanda", "volume"], "{}"), {"all": A}, asks="--ignore valanda --sum"
    ),
    "beside a column for each site": Case(hourly(["date", "hora", *TWO], "{}", [A, B]), TWO, asks="--sum"),
    "under an unknown word, in an order list": Case(
        hourly(["date", "valanda", *TWO], "{}", [A, B]), TWO, flags="--orders"
    ),
    "hubs called H1 and H2 are kept": Case(wide(hubs := {"H1": A, "H2": B, "H3": C}), hubs),
    "across": Case(wide({"08:00": A, "09:00": B, "10:00": C}), {"all": plus(A, B, C)}, asks="--sum"),
    "across, beside sites": Case(
        wide({"역명": ["가람"] * 12, "05시-06시": A, "06시-07시": B}), {"가람": plus(A, B)}, flags="--orders"
    ),
    "across, as bare numbers": Case(
        wide({str(hour): A for hour in range(24)}), {"all": [24 * v for v in A]}, asks="--sum"
    ),
    "equal volumes at two times": Case(
        long({"A": A * 2}, [datetime(2024, 3, day.day, hour) for hour in (9, 15) for day in DAYS]),
        {"A": plus(A, A)},
        asks="--sum",
    ),
    "sites numbered from 1 are kept": Case(
        long(
            numbered := {str(n): [v + n * n for v in A] for n in range(1, 11)}, header=("date", "tienda nº", "volume")
        ),
        numbered,
    ),
}
REPEATS = {
    "equal rows of two kinds": Case(
        [["date", "site", "kind", "volume"], *([d, "A", s, v] for d, s, v in long({"in": A, "out": A})[1:])],
        {"A": plus(A, A)},
        asks="--sum",
    ),
    "one of the kinds": Case(
        [["date", "site", "order", "volume"], *([d, "A", s, v] for d, s, v in long({"it's": A, "out": B})[1:])],
        {"A": A},
        asks="""--query "select * from file where file.order = 'it''s'\"""",
    ),
    "equal rows with dates across": Case(
        [["site", "kind", *DAYS], ["A", "in", *A], ["A", "out", *A]], {"A": plus(A, A)}, asks="--sum"
    ),
    "copies with numbers of their own": Case(
        [["id", "date", "site", "volume"], *([n, *row] for n, row in enumerate(long({"A": A})[1:] * 2))],
        {"A": A},
        asks="--ignore id",
    ),
    "a site named by two columns": Case(
        [["line", "station", *DAYS], ["1", "Central", *A], ["2", "Central", *B], ["2", "Quay", *C]],
        {"1 / Central": A, "2 / Central": B, "2 / Quay": C},
        asks="--site line --site station",
    ),
    "true copies": Case(long(TWO) + long(TWO)[1:3], TWO),
}
CASES = (
    TOTALS
    | OTHER_MEASURES
    | {f"beside one series: {k}": v for k, v in COMPANIONS.items()}
    | {f"a code {k}": v for k, v in CODES.items()}
    | {f"hours: {k}": v for k, v in TIMES.items()}
    | REPEATS
)


@pytest.mark.parametrize("name", CASES)
def test_only_sites_are_loaded(name, tmp_path):
    CASES[name].check(tmp_path)


@pytest.mark.parametrize(("sites", "days", "mean"), [(40, 3, 300), (30, 10, 3), (80, 60, 0.3), (12, 2, 20)])
def test_chance_makes_no_totals(tmp_path, caplog, sites, days, mean):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        series = {f"S{n}": rng.poisson(mean * rng.lognormal(), days).tolist() for n in range(sites)}
        (tmp_path / "file").write_text(text(*long(series, [date(2024, 1, 2) + timedelta(n) for n in range(days)])))
        assert load_with(tmp_path / "file", "--dry-run", workspace=tmp_path / "ws").sites == sites
    assert not caplog.text


def test_a_total_is_remembered_for_a_file_too_short_to_show_it(tmp_path):
    path = tmp_path / "file"
    for rows in (
        long({"Kopā": plus(A, B), **TWO}),
        long({"Kopā": [5], "Alder": [2], "Birch": [3]}, [date(2024, 3, 23)]),
    ):
        path.write_text(text(*rows), encoding="utf-8")
        summary = load_with(path, workspace=tmp_path / "ws")
    assert (summary.names, summary.left_out) == (
        ["Alder", "Birch"],
        {str(path): ["'Kopā': a total in an earlier file with this header"]},
    )
    assert load_with(path, "--keep Kopā", workspace=tmp_path / "ws").sites == 3


def test_chance_alone_makes_none_of_many_small_sites_suspect(tmp_path):
    rng = np.random.default_rng(0)
    series = {f"S{n}": rng.poisson(rng.lognormal(2, 1.5), len(DAYS)).tolist() for n in range(300)}
    (tmp_path / "file").write_text(text(*wide(series)))
    assert load_with(tmp_path / "file", "--dry-run", workspace=tmp_path / "ws").sites == 300
