"""Writers of synthetic files in the layouts of publishers. Each holds `price(n)` in its n-th period."""

import json
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, timedelta
from itertools import groupby

from tests.data.making import BERLIN, HOUR, later, price


@dataclass(frozen=True)
class Layout:
    lines: Callable
    zone: str
    unit: str
    keys: dict = field(default_factory=dict)
    minutes: int = 60
    encoding: str = "utf-8"


def comma(value):
    return f"{value:.2f}".replace(".", ",")


def smard(times):
    yield "Datum von;Datum bis;Nord [€/MWh] Originalauflösungen;Süd [€/MWh] Originalauflösungen"
    for n, t in enumerate(times):
        # The publisher's end of the hour before the clock goes forward lies on the day before.
        end = t + HOUR - timedelta(days=later(t).hour - t.hour == 2)
        yield f"{t:%d.%m.%Y %H:%M};{end:%d.%m.%Y %H:%M};{'-' if n % 2 else '1.234,5'};{comma(price(n))}"


def entsoe_classic(times):
    yield '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|XX"'
    for n, t in enumerate(times):
        yield f'"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M}","{price(n)}","EUR"'
        if later(t).hour - t.hour == 2:
            yield f'"{t:%d.%m.%Y} 02:00 - {t:%d.%m.%Y} 03:00","",""'


def entsoe_gui(times):
    def stamp(t):
        near = later(t, -60).utcoffset() != later(t, 60).utcoffset()
        return f"{t:%d/%m/%Y %H:%M:%S}" + (f" ({t:%Z})" if near else "")

    yield '"MTU (CET/CEST)","Area","Day-ahead Price (EUR/MWh)","Intraday Period (CET/CEST)","Intraday Price"'
    for n, t in enumerate(times):
        yield f'"{stamp(t)} - {stamp(later(t, 15))}","BZN|XX","{price(n)}","",""'


def energinet(times):
    yield "HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR"
    for n, t in reversed(list(enumerate(times))):
        yield f"{t.astimezone(UTC):%Y-%m-%d %H:%M};{t:%Y-%m-%d %H:%M};DK9;7,5;{comma(price(n))}"


def ercot(times):
    yield "Delivery Date,Hour Ending,Repeated Hour Flag,Settlement Point,Settlement Point Price"
    for n, t in enumerate(times):
        for point, value in (("HB_A", 1), ("LZ_B", price(n))):
            yield f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{'NY'[t.fold]},{point},{value}"


def ercot_real_time(times):
    yield "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointPrice,DSTFlag"
    for n, t in enumerate(times):
        yield f"{t:%m/%d/%Y},{t.hour + 1},{t.minute // 15 + 1},LZ_B,{price(n)},{'NY'[t.fold]}"


def nyiso(times):
    yield "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr)"
    for n, t in enumerate(times):
        yield f"{t:%m/%d/%Y %H:%M},A,100,0.5,0.1"
        yield f"{t:%m/%d/%Y %H:%M},B,101,{price(n)},0.1"


def caiso(times):
    yield "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,NODE,LMP_TYPE,POS,MW,GROUP"
    for n, t in sorted(enumerate(times), key=lambda item: item[0] * 7 % 11):
        start, end = (f"{x.astimezone(UTC):%Y-%m-%dT%H:%M:%S}-00:00" for x in (t, later(t)))
        for kind, value in (("LMP", price(n)), ("MCC", 0)):
            yield f"{start},{end},{t:%Y-%m-%d},{t.hour + 1},N1,{kind},1,{value},{n}"


def aemo(times):
    yield "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE"
    for n, t in enumerate(later(t, 5) for t in times):
        yield f"XX1,{t.month}/{t.day}/{t.year} {t.hour}:{t:%M},7000.5,{price(n)},TRADE"


def omie(times):
    yield "MARGINALPDBC;"
    counts = Counter()
    for n, t in enumerate(times):
        counts[t.date()] += 1
        yield f"{t:%Y;%m;%d};{counts[t.date()]};1.00;{price(n):.2f};"
    yield "*"


def nord_pool(times):
    yield "Elspot Prices in NOK/MWh;;;"
    yield "Data was last updated 31-12-2024;;;"
    yield ";Hours;SYS;Tromsø"
    for n, t in enumerate(times):
        yield f"{t:%d-%m-%Y};{t:%H}\xa0-\xa0{(t.hour + 1) % 24:02};1,00;{comma(price(n))}"
        if later(t).hour - t.hour == 2:
            yield f"{t:%d-%m-%Y};02\xa0-\xa003;;"


def nord_pool_portal(times):
    yield "Delivery Start (CET);Delivery End (CET);SE9 Price (EUR)"
    for n, t in enumerate(times):
        yield f"{t:%d.%m.%Y %H:%M:%S};{later(t, 15):%d.%m.%Y %H:%M:%S};{price(n)}"


def pjm(times):
    def stamp(t):
        return f"{t.month}/{t.day}/{t.year} {(t.hour - 1) % 12 + 1}:00:00 {'AP'[t.hour >= 12]}M"

    yield "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,total_lmp_da,version_nbr"
    for n, t in enumerate(times):
        yield f"{stamp(t.astimezone(UTC))},{stamp(t)},1,RTO,{price(n)},1"


def ember(times):
    yield "Country,ISO3 Code,Datetime (UTC),Datetime (Local),Price (EUR/MWhe)"
    for n, t in enumerate(times):
        yield f"Nowhere,NOW,{t.astimezone(UTC):%Y-%m-%d %H:%M:%S},{t:%Y-%m-%d %H:%M:%S},{price(n)}"


def energy_charts(times):
    yield "Date (GMT+1),Load,Day Ahead Auction (XX)"
    yield ',Power (MW),"Price (EUR/MWh, EUR/tCO2)"'
    for n, t in enumerate(times):
        yield f"{t.isoformat(timespec='minutes')},50000.5,{price(n)}"


def settlement_periods(times):
    yield "Settlement Date,Settlement Period,Price (£/MWh)"
    counts = Counter()
    for n, t in enumerate(times):
        counts[t.date()] += 1
        yield f"{t:%d %b %Y},{counts[t.date()]},{price(n)}"


def hour_ending_stamps(times):
    """The end of each period as the clock shows it, so 03:00 follows 01:00 in spring."""
    yield "interval_end (Europe/Berlin),price_eur_mwh"
    for n, t in enumerate(times):
        yield f"{later(t):%Y-%m-%d %H:%M},{price(n)}"


def days_by_count(times):
    yield "Prices in EUR/MWh (times are CET)"
    yield "Date," + ",".join(map(str, range(1, 26)))
    for date, periods in groupby(enumerate(times), lambda item: item[1].date()):
        yield ",".join([str(date), *(str(price(n)) for n, _ in periods), "", ""][:26])


def days_by_clock(times):
    labels = ["1", "2", "3A", "3B", *map(str, range(4, 25))]
    yield "Delivery day CET [EUR/MWh]," + ",".join(f"Hour {label}" for label in labels) + ",Baseload"
    for date, periods in groupby(enumerate(times), lambda item: item[1].date()):
        cells = {f"{t.hour + 1}{'AB'[t.fold] if t.hour == 2 else ''}": price(n) for n, t in periods}
        yield f"{date:%d/%m/%Y}," + ",".join(str(cells.get(label, "")) for label in labels) + ",99"


def numbered(times):
    """Each period with its index, and its number in its day."""
    for _, periods in groupby(enumerate(times), lambda item: item[1].date()):
        yield from ((n, t, number) for number, (n, t) in enumerate(periods, 1))


def utc(t, form="%Y-%m-%dT%H:%M:%SZ"):
    return t.astimezone(UTC).strftime(form)


def aemo_report(times):
    yield "C,NEMP.WORLD,DISPATCHIS,AEMO,PUBLIC,2025/01/02,04:05:06,1,DISPATCHIS,1"
    ends = [f'"{later(t, 5):%Y/%m/%d %H:%M:%S}"' for t in times]
    yield "I,DISPATCH,PRICE,5,SETTLEMENTDATE,RUNNO,REGIONID,RRP,LASTCHANGED"
    yield from (
        f'D,DISPATCH,PRICE,5,{end},1,XX1,{price(n)},"2025/01/02 04:05:06"' for n, end in enumerate(ends)
    )
    yield "I,DISPATCH,REGIONSUM,8,SETTLEMENTDATE,REGIONID,TOTALDEMAND"
    yield from (f"D,DISPATCH,REGIONSUM,8,{end},XX1,{7000 + n}" for n, end in enumerate(ends))
    yield 'C,"END OF REPORT",9'


def nyiso_real_time(times):
    yield "Time Stamp,Name,PTID,LBMP ($/MWHr)"
    yield from (f"{later(t, 5):%m/%d/%Y %H:%M:%S},A,100,{price(n)}" for n, t in enumerate(times))


def spp(times):
    yield "Interval,GMTIntervalEnd,Settlement Location,LMP,MLC"
    form = "%m/%d/%Y %H:%M:%S"
    yield from (f"{later(t):{form}},{utc(later(t), form)},HUB,{price(n)},0.1" for n, t in enumerate(times))


def ieso(times):
    yield from (r"\\Yearly HOEP OR Predispatch Report,,,", r"\\Created at 2025-01-31 08:02:24,,,")
    yield "Date,Hour,HOEP,Hour 1 Predispatch"
    yield from (f"{t:%Y-%m-%d},{number},{price(n)},3.5" for n, t, number in numbered(times))


def aeso(times):
    yield from ("Pool Price", "", "Date (HE),Price ($),30Ravg ($),AIL Demand (MW)")
    for n, t in reversed(list(enumerate(times))):
        hour = 3 if later(t).hour - t.hour == 2 else t.hour + 1
        yield f'"{t:%m/%d/%Y} {hour:02}{"*" * t.fold}","{price(n)}","50.0","9000.0"'


def miso(times):
    for date, periods in groupby(enumerate(times), lambda item: item[1].date()):
        values = [str(price(n)) for n, _ in periods]
        yield from ("Day Ahead Market ExPost LMPs", f"{date:%m/%d/%Y}", "")
        yield ",,,All Hours-Ending are Eastern Standard Time (EST)"
        yield "Node,Type,Value," + ",".join(f"HE {n + 1}" for n in range(24))
        yield "A,Hub,LMP," + ",".join(values)
        yield "A,Hub,MCC," + ",".join(["0.5"] * len(values))


def omie_report(times):
    for date, periods in groupby(enumerate(times), lambda item: item[1].date()):
        values = [comma(price(n)) for n, _ in periods]
        count = range(len(values))
        labels = [f"H{n // 4 + 1}Q{n % 4 + 1}" if len(values) > 25 else str(n + 1) for n in count]
        issued = f"Fecha Emisión :{date - timedelta(days=1):%d/%m/%Y} - 13:25"
        yield f"OMIE - Mercado de electricidad;{issued};;{date:%d/%m/%Y};Precio diario (EUR/MWh);;"
        yield from ("", ";" + ";".join(labels) + ";")
        yield "Precio marginal (EUR/MWh);" + ";".join(values) + ";"
        yield "Energía total (MWh);" + "24.623;" * len(values)


def esett(times):
    yield "Date/Time CET/CEST;Date/Time UTC;MBA;Imbalance Price [EUR/MWh]"
    form = "%d.%m.%Y/%H:%M"
    yield from (f"{t:{form}};{utc(t, form)};SE9;{comma(price(n))}" for n, t in enumerate(times))


def jepx(times):
    yield "受渡日,時刻コード,約定総量(kWh),システムプライス(円/kWh)"
    yield from (f"{t:%Y/%m/%d},{number},1000,{price(n) / 1000:.6f}" for n, t, number in numbered(times))


def elexon(times):
    yield "SettlementDate,SettlementPeriod,SystemSellPrice,SystemBuyPrice,NetImbalanceVolume"
    yield from (f"{t:%d/%m/%Y},{number},{price(n)},{price(n)},-5.5" for n, t, number in numbered(times))


def reserve_quarters(times):
    yield "DELIVERY_DATE;TYPE_OF_RESERVES;PRODUCT;GERMANY_AVERAGE_ENERGY_PRICE_[EUR/MWh]"
    for n, t, number in numbered(times):
        yield from (
            f"{t:%Y-%m-%d};aFRR;{side}_{number:03};{x}" for side, x in (("NEG", price(n)), ("POS", 1))
        )


def gme_xml(times):
    yield '<?xml version="1.0" standalone="yes"?><NewDataSet>'
    yield '<xs:schema xmlns:xs="urn:a"><xs:element name="Data"/><xs:element name="Ora"/></xs:schema>'
    for n, t, number in numbered(times):
        when = (
            f"<Data>{t:%Y%m%d}</Data><Mercato>MGP</Mercato><Ora>{t.hour + 1}</Ora><Periodo>{number}</Periodo>"
        )
        yield f"<Prezzi15>{when}<PUN>1,500000</PUN><NORD>{comma(price(n))}0000</NORD></Prezzi15>"
    yield "</NewDataSet>"


def entsoe_series(first, end, resolution, points, curve="A03", more=""):
    units = (
        "<currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
    )
    yield f"<TimeSeries><mRID>{first}</mRID>{units}{more}<curveType>{curve}</curveType><Period>"
    yield f"<timeInterval><start>{first}</start><end>{end}</end></timeInterval>"
    yield f"<resolution>{resolution}</resolution>"
    yield from (f"<Point><position>{n}</position><price.amount>{x}</price.amount></Point>" for n, x in points)
    yield "</Period></TimeSeries>"


def entsoe_document(*series):
    yield '<?xml version="1.0" encoding="utf-8"?><Publication_MarketDocument xmlns="urn:synthetic">'
    yield from (line for each in series for line in each)
    yield "</Publication_MarketDocument>"


def entsoe_xml(times):
    points = [(n + 1, price(n)) for n in range(len(times))]
    return entsoe_document(entsoe_series(utc(times[0]), utc(later(times[-1], 15)), "PT15M", points))


def reply(around, record):
    """The writer of a JSON reply, from what stands around its records and one record."""
    return lambda times: json.dumps(
        around([record(t, price(n)) for n, t in enumerate(times)]), indent=1
    ).split("\n")


def peak(records, **figures):
    return [
        {"deliveryStart": records[0]["deliveryStart"], "deliveryEnd": records[2]["deliveryEnd"], **figures}
    ]


nord_pool_portal_reply = reply(
    lambda records: {
        "deliveryDateCET": "2024-01-01",
        "updatedAt": "2023-12-31T11:12:20.6032491Z",
        "multiAreaEntries": records,
        "blockPriceAggregates": peak(
            records, averagePricePerArea={"SE9": {"average": 2, "min": 1, "max": 3}}
        ),
        "currency": "SEK",
        "exchangeRate": 11.5,
    },
    lambda t, x: {"deliveryStart": utc(t), "deliveryEnd": utc(later(t, 15)), "entryPerArea": {"SE9": x}},
)
nord_pool_reply = reply(
    lambda records: [
        {
            "deliveryArea": "SE9",
            "unit": "EUR/MWh",
            "averagePrice": 3.5,
            "blockPrices": peak(records, minPrice=1, maxPrice=2),
            "prices": records,
        }
    ],
    lambda t, x: {"price": x, "deliveryStart": utc(t), "deliveryEnd": utc(later(t))},
)
awattar = reply(
    lambda records: {"object": "list", "data": records},
    lambda t, x: {
        "start_timestamp": int(t.timestamp()) * 1000,
        "end_timestamp": int(t.timestamp() + 3600) * 1000,
        "marketprice": x,
        "unit": "Eur/MWh",
    },
)
tibber = reply(
    lambda records: {"data": {"homes": [{"priceInfo": {"today": records[:-2], "tomorrow": records[-2:]}}]}},
    lambda t, x: {
        "total": 1,
        "energy": x / 1000,
        "startsAt": t.isoformat("T", "milliseconds"),
        "currency": "NOK",
    },
)
octopus = reply(
    lambda records: {"count": len(records), "next": None, "results": records[::-1]},
    lambda t, x: {
        "value_exc_vat": 1,
        "value_inc_vat": x / 10,
        "valid_from": utc(t),
        "valid_to": utc(later(t, 30)),
    },
)
energinet_reply = reply(
    lambda records: {"total": 99, "dataset": "DayAheadPrices", "records": records[::-1]},
    lambda t, x: {
        "TimeUTC": utc(t)[:-1],
        "TimeDK": f"{t:%Y-%m-%dT%H:%M:%S}",
        "PriceArea": "DK9",
        "DayAheadPriceEUR": x,
        "DayAheadPriceDKK": None,
    },
)
elexon_reply = reply(
    lambda records: {"metadata": {"datasets": ["DISEBSP"]}, "data": records},
    lambda t, x: {
        "settlementDate": f"{t:%Y-%m-%d}",
        "settlementPeriod": 2 * t.hour + t.minute // 30 + 1,
        "startTime": utc(t),
        "createdDateTime": utc(later(t, 1484)),
        "systemSellPrice": x,
        "systemBuyPrice": x,
        "bsadDefaulted": False,
        "netImbalanceVolume": -16.5,
    },
)

LONDON, EASTERN_STANDARD = "Europe/London", "Etc/GMT+5"
NEW_YORK, CHICAGO = "America/New_York", "America/Chicago"
LAYOUTS = {
    "smard": Layout(smard, BERLIN, "EUR/MWh", {"column": "Süd"}, encoding="utf-8-sig"),
    "entsoe_classic": Layout(entsoe_classic, BERLIN, "EUR/MWh"),
    "entsoe_gui": Layout(entsoe_gui, BERLIN, "EUR/MWh", minutes=15),
    "energinet": Layout(energinet, BERLIN, "EUR/MWh", {"column": "SpotPriceEUR"}),
    "ercot": Layout(ercot, CHICAGO, "USD/MWh", {"where": {"Settlement Point": "LZ_B"}}),
    "ercot_real_time": Layout(ercot_real_time, CHICAGO, "USD/MWh", minutes=15),
    "nyiso": Layout(nyiso, NEW_YORK, "USD/MWh", {"column": "LBMP", "where": {"PTID": 101}}),
    "caiso": Layout(caiso, "America/Los_Angeles", "USD/MWh", {"where": {"LMP_TYPE": "LMP"}}),
    "aemo": Layout(aemo, "Australia/Brisbane", "AUD/MWh", {"column": "RRP"}, minutes=5),
    "omie": Layout(omie, "Europe/Madrid", "EUR/MWh", {"column": "Spain"}),
    "omie_quarters": Layout(omie, "Europe/Madrid", "EUR/MWh", {"column": "Spain"}, minutes=15),
    "nord_pool": Layout(nord_pool, BERLIN, "NOK/MWh", {"column": "Tromsø"}, encoding="cp1252"),
    "nord_pool_portal": Layout(nord_pool_portal, BERLIN, "EUR/MWh", minutes=15),
    "pjm": Layout(pjm, NEW_YORK, "USD/MWh"),
    "ember": Layout(ember, BERLIN, "EUR/MWh"),
    "energy_charts": Layout(energy_charts, BERLIN, "EUR/MWh", {"column": "Day Ahead Auction (XX)"}),
    "settlement_periods": Layout(
        settlement_periods, "Europe/London", "GBP/MWh", {"zone": "Europe/London"}, 30
    ),
    "hour_ending_stamps": Layout(hour_ending_stamps, BERLIN, "EUR/MWh"),
    "days_by_count": Layout(days_by_count, BERLIN, "EUR/MWh"),
    "days_by_clock": Layout(days_by_clock, BERLIN, "EUR/MWh"),
}
# These are read in `test_publishers.py`, with a horizon in another zone.
OWN_ZONE_LAYOUTS = {
    "aemo_report": Layout(aemo_report, "Australia/Brisbane", "AUD/MWh", minutes=5),
    "nyiso_real_time": Layout(nyiso_real_time, NEW_YORK, "USD/MWh", minutes=5),
    "spp": Layout(spp, CHICAGO, "USD/MWh", {"column": "LMP"}),
    "spp_local": Layout(spp, CHICAGO, "USD/MWh", {"column": "LMP", "time_column": "Interval"}),
    "ieso": Layout(ieso, EASTERN_STANDARD, "CAD/MWh", {"column": "HOEP"}),
    "aeso": Layout(aeso, "America/Edmonton", "CAD/MWh", {"column": "Price"}),
    "miso": Layout(miso, EASTERN_STANDARD, "USD/MWh", {"where": {"Value": "LMP"}}),
    "omie_report": Layout(omie_report, "Europe/Madrid", "EUR/MWh", encoding="cp1252"),
    "omie_report_quarters": Layout(omie_report, "Europe/Madrid", "EUR/MWh", minutes=15),
    "esett": Layout(esett, BERLIN, "EUR/MWh", minutes=15),
    "jepx": Layout(jepx, "Asia/Tokyo", "JPY/MWh", {"column": "システムプライス"}, 30, "cp932"),
    "elexon": Layout(elexon, LONDON, "GBP/MWh", minutes=30),
    "reserve_quarters": Layout(reserve_quarters, BERLIN, "EUR/MWh", {"where": {"direction": "NEG"}}, 15),
    "nord_pool_mac": Layout(nord_pool, BERLIN, "NOK/MWh", {"column": "Tromsø"}, encoding="mac_roman"),
    "gme_xml": Layout(gme_xml, "Europe/Rome", "EUR/MWh", {"column": "NORD"}, 15),
    "entsoe_xml": Layout(entsoe_xml, BERLIN, "EUR/MWh", minutes=15),
    "nord_pool_portal_reply": Layout(nord_pool_portal_reply, BERLIN, "SEK/MWh", minutes=15),
    "nord_pool_reply": Layout(nord_pool_reply, BERLIN, "EUR/MWh"),
    "awattar": Layout(awattar, BERLIN, "EUR/MWh"),
    "tibber": Layout(tibber, BERLIN, "NOK/MWh", {"column": "energy"}),
    "octopus": Layout(octopus, LONDON, "GBP/MWh", {"column": "value_inc_vat"}, 30),
    "energinet_reply": Layout(energinet_reply, BERLIN, "EUR/MWh", minutes=15),
    "elexon_reply": Layout(elexon_reply, LONDON, "GBP/MWh", minutes=30),
}
