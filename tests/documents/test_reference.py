"""The reference pages follow their sources."""

import re
import runpy

import pytest

from bessbid.documents.reference import code_topics
from bessbid.ir.settings.blocks import BLOCK_KINDS, keys_of
from tests.support import ROOT

DOCS = ROOT / "docs"


@pytest.fixture(scope="module")
def pages():
    return runpy.run_path(str(DOCS / "generate.py"))["pages"]()


def test_the_committed_pages_are_current(pages):
    stale = [name for name, text in pages.items() if (DOCS / name).read_text(encoding="utf-8") != text]
    assert not stale, "run `python docs/generate.py`"


def test_every_code_is_named_in_another_test():
    files = (path for path in (ROOT / "tests").rglob("test_*.py") if path.name != "test_reference.py")
    tests = "\n".join(path.read_text(encoding="utf-8") for path in files)
    codes = [str(code) for _, members in code_topics() for code in members]
    assert len(codes) == len(set(codes)), "two codes share a name"
    # As a string of its own, or as the terminal shows it.
    assert [code for code in codes if not re.search(rf"""(["']){code}\1|\[{code}\]""", tests)] == []


def test_nothing_is_left_off_the_pages(pages):
    def written_in(folder, pattern):
        texts = (path.read_text(encoding="utf-8") for path in folder if path.is_file())
        return {name for text in texts for name in re.findall(pattern, text)}

    codes = written_in((ROOT / "bessbid" / "ir" / "codes").glob("*.py"), r'[A-Z_]+ = \(?\s*"([a-z-]+)",')
    assert codes == set(re.findall(r"(?m)^\| `([a-z-]+)` \|", pages["diagnostics.md"]))
    shipped = [*(ROOT / "specs" / "components").iterdir(), *(ROOT / "specs" / "markets").iterdir()]
    declared = written_in(shipped, r"(?:param|variable|constraint) (\w+):")
    assert declared <= set(re.findall(r"(?m)^[|-] `(\w+)", pages["components.md"]))
    keys = {key for kinds in BLOCK_KINDS.values() for settings in kinds.values() for key in keys_of(settings)}
    assert keys == set(re.findall(r"(?m)^\| `(\w+)` \|", pages["keys.md"]))


def test_a_row_has_its_unit_and_its_default(pages):
    assert "| `time_limit` | number, `> 0 h` | h | `2 min` |" in pages["keys.md"]
    assert "| `lot` | `0.1 MW` |" in pages["keys.md"]
    assert "| `charge_power` | MW | `>= 0` | `power` |" in pages["components.md"]
