"""Writers of synthetic files in the layouts of publishers. Each holds `price(n)` in its n-th period."""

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
