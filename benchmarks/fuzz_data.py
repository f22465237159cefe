"""Fuzz the data reader: any bytes must give a result or a diagnostic.

    pip install atheris
    python benchmarks/fuzz_data.py -max_total_time=300

The first byte of an input picks the keys; the rest is the file. Other arguments go to libFuzzer, and the
path of a saved input runs just that one. With `--documents`, it starts from JSON and XML alone, and keeps
only the inputs that still are.
"""

import json
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris
import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

with atheris.instrument_imports(include=["bessbid.data"]):
    from bessbid.data.describe import describe
    from bessbid.data.sources import Sources
    from bessbid.data.user_tables import read_table
    from bessbid.ir.diagnostics import SpecError
    from bessbid.ir.settings.sources import FileKeys, Series
    from tests.data.layouts import LAYOUTS, OWN_ZONE_LAYOUTS
    from tests.data.making import BERLIN, day, plain, span, starts, workbook

ALL_LAYOUTS = [*LAYOUTS.values(), *OWN_ZONE_LAYOUTS.values()]
KEYS = [
    {},
    {"fill": "linear", "duplicates": "last"},
    {"zone": "America/Santiago", "stamps": "end", "fill": "zero"},
    {"step": 4.0, "date_order": "day_first", "decimal": ","},
    {"header_row": 2, "separator": ";"},
    {"header_row": 0, "time_column": "#1", "column": "#2"},
    {"scenario_column": "scenario", "resample": "sum", "fill": "previous"},
    *(layout.keys for layout in ALL_LAYOUTS if layout.keys),
]
TIMELINES = [day("2024-10-27"), span("2024-10-27", 2, minutes=30), span("2024-10-27", 2)]


def seeds(folder):
    for layout in ALL_LAYOUTS:
        for date in ("2024-03-31", "2024-10-27"):
            times = starts(date, zone=layout.zone, minutes=layout.minutes)
            # Hours that run across are told by their number.
            times = times[: 24 if layout.lines.__name__ in ("miso", "omie_report") else 6]
            yield layout.keys, "\n".join(layout.lines(times)).encode(layout.encoding)
    for keys in KEYS[:7]:
        yield keys, "\n".join(plain(starts("2024-10-27")[:6], "time,price [kWh]")).encode()
        yield keys, b"period;s1;s2\n1;1,5;2\n2;3;4\nprobability;25%;75%\n"
        yield keys, b"scenario,period,probability,x\na,1,0.5,1\na,2,0.5,2\nb,1,0.5,3\nb,2,0.5,4\n"
    yield {}, b'{"unit":"MW","unix_seconds":[1729987200,1729990800],"x":[1.5,null]}'
    yield {}, b'{"x":{"2024-10-27T00:00Z":1,"2024-10-27T01:00Z":2}}\n{"y":[[1729987200000,1]]}'
    yield {}, b'<a u="1"><b t="2024-10-27T00:00Z">1</b><b t="2024-10-27T01:00Z"><![CDATA[2]]></b></a>'
    yield {}, b"hour,2024-10-27,2024-10-28\n1,1,2\n2X,3,\n24,4,5\n"
    yield {}, workbook(folder, A=[["period", "x"], [1, 2.5], [2, 3]]).read_bytes()
    yield {}, pd.DataFrame({"x": [1.0, 2.0]}, pd.DatetimeIndex(starts("2024-10-27")[:2])).to_parquet()


def read_every_way(path, keys):
    sources = Sources()
    with suppress(SpecError):
        observed = sources.series("x", Series(file=path, **keys), BERLIN)
        for timeline in TIMELINES:
            observed.before(timeline.starts[1].to_pydatetime()).lenient(timeline)
            with suppress(SpecError):
                assert np.isfinite(observed.on(timeline)).all()
    with suppress(SpecError):
        paths = sources.paths("x", FileKeys(file=path, **keys), TIMELINES[-1])
        assert np.isfinite(paths.values).all() and paths.values.shape == (2, len(paths.labels))
    with suppress(SpecError):
        json.dumps(describe(path, FileKeys(**keys)) | {"problems": []}, allow_nan=False)
    with suppress(SpecError):
        table = read_table(path, ["time", "price"])
        table.times("time", BERLIN), table.numbers("price")


def main():
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "corpus").mkdir()
        only_documents = "--documents" in sys.argv

        def is_wanted(content):
            return not only_documents or content.lstrip().startswith((b"{", b"[", b"<"))

        for number, (keys, content) in enumerate(each for each in seeds(folder) if is_wanted(each[1])):
            (folder / "corpus" / str(number)).write_bytes(bytes([KEYS.index(keys)]) + content)

        def run(data):
            if not is_wanted(data[1:]):
                return
            (folder / "input").write_bytes(data[1:])
            read_every_way(folder / "input", KEYS[data[0] % len(KEYS)] if data else {})

        inputs = [] if any(not word.startswith("-") for word in sys.argv[1:]) else [str(folder / "corpus")]
        atheris.Setup([sys.argv[0], "-max_len=6000", "-timeout=10", *sys.argv[1:], *inputs], run)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
