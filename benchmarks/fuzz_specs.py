"""Fuzz the .bid parser, the TOML locator, the checker, `fmt` and `convert`.

    pip install atheris
    python benchmarks/fuzz_specs.py -max_total_time=300

Any input must give a result or a diagnostic. Its first byte picks the spelling or `--set`; the rest is the
text. Other arguments go to libFuzzer, and the path of a saved input runs just that one.
"""

import random
import re
import sys
import tempfile
import tomllib
from contextlib import suppress
from pathlib import Path

import atheris

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

with atheris.instrument_imports(include=["bessbid.syntax", "bessbid.analysis", "bessbid.ir"]):
    from bessbid.analysis.analyse import analyse
    from bessbid.analysis.fragments import check_fragment
    from bessbid.ir.diagnostics import SpecError
    from bessbid.syntax.discovery import find_specs
    from bessbid.syntax.files import decode, is_toml, read_source, source_of
    from bessbid.syntax.formatting.conversion import converted
    from bessbid.syntax.formatting.equivalence import read_whole
    from bessbid.syntax.formatting.formatter import formatted
    from bessbid.syntax.loader import load

from tests.support import BATTERY  # noqa: E402
from tests.syntax.samples import EVERY_FORM, check_places  # noqa: E402

BID, TOML, OVERRIDES = range(3)
WORD = re.compile(rb'"[^"\n]*"|[\w.%]+|\s+|.', re.DOTALL)


def seeds():
    sources = [read_source(path) for path in find_specs([ROOT / "specs", ROOT / "examples"])]
    for source in (*sources, source_of(EVERY_FORM, "a.bid"), source_of(BATTERY, "a.bid")):
        if "include" not in source.text:
            toml = is_toml(source.name)
            yield bytes([TOML if toml else BID]) + source.text.encode()
            yield bytes([BID if toml else TOML]) + converted(source).encode()
    yield (
        bytes([TOML])
        + b"""[[a.b]]\n'x'."y" = [{ z = 1979-05-27 07:32:00Z }]\n[let]\nq = \"\"\"1 \\\n+ 2\"\"\"\n"""
    )
    yield (
        bytes([OVERRIDES])
        + b"asset.store.power=2 MW\nlet.a=[1, 2]\nconstraint.c=store.level <= 1 MWh\nrisk=none"
    )


def check(source, overrides=()):
    try:
        loaded = load(source, overrides)
        found = check_fragment(loaded, is_included=False) if overrides else []
        found += analyse(loaded).warnings
    except SpecError as error:
        found = error.diagnostics
        assert any(fault.severity == "error" for fault in found), "a refusal has no error"
    for fault in found:
        assert 0 <= fault.span.start <= fault.span.end <= len(fault.span.source.text), fault
        str(fault), fault.as_dict()


def rewrite(source):
    try:
        read_whole(source)
    except SpecError:
        return
    text = formatted(source)
    assert formatted(source_of(text, source.name)) == text, "fmt is not idempotent"
    try:
        other = converted(source)
    except SpecError:
        return
    converted(source_of(other, "a.bid" if is_toml(source.name) else "a.toml"))


def run(data, folder):
    way = data[0] % 3 if data else BID
    name = str(folder / ("spec.toml" if way == TOML else "spec.bid"))
    try:
        source = source_of(decode(data[1:], name), name, folder)
    except SpecError:
        return
    if way == OVERRIDES:
        check(source_of(BATTERY, name, folder), source.text.split("\n"))
        return
    check(source)
    rewrite(source)
    if way == TOML:
        with suppress(ValueError, RecursionError):
            check_places(source, tomllib.loads(source.text))


def mutator(words):
    """Half of the time it swaps whole words, so that inputs get past the parser to the checker."""

    def mutate(data, most, seed):
        draws = random.Random(seed)
        if draws.random() < 0.5 or len(data) < 2:
            return atheris.Mutate(data, most)
        own = WORD.findall(data[1:])
        at = draws.randrange(len(own))
        first = draws.randrange(len(words))
        own[at : at + draws.randrange(3)] = words[first : first + draws.choice([1, 1, 1, 3, 9])]
        return (data[:1] + b"".join(own))[:most]

    return mutate


def main():
    with tempfile.TemporaryDirectory() as name:
        corpus, empty = Path(name, "corpus"), Path(name, "empty")
        corpus.mkdir(), empty.mkdir()
        contents = list(seeds())
        for number, content in enumerate(contents):
            (corpus / str(number)).write_bytes(content)
        words = WORD.findall(b"\n".join([*contents, b"none inf 0 1e308 1e-320 -1 true [] {} [[1]]" * 50]))
        inputs = [] if any(not word.startswith("-") for word in sys.argv[1:]) else [str(corpus)]
        arguments = [sys.argv[0], "-max_len=3000", "-timeout=20", *sys.argv[1:], *inputs]
        atheris.Setup(arguments, lambda data: run(data, empty), custom_mutator=mutator(words))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
