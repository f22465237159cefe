"""manifest.json: what became of each spec of a library, and what each model was made from."""

from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from bessbid.ir.version import FORMAT
from bessbid.output.writing.files import as_json, write_files
from bessbid.output.writing.library_files import read_if_plain
from bessbid.studies.batch.export import ModelFormat
from bessbid.studies.batch.inputs import Hashes

MANIFEST = "manifest.json"


class ModelFile(BaseModel, frozen=True):
    file: str
    bytes: int
    sha256: str


class Entry(BaseModel, frozen=True):
    """Holds no time, and nothing on whether this run did the work, so that it is the same in every run."""

    spec: str
    status: Literal["ok", "error", "fragment", "unfinished"]
    model: ModelFile | None = None
    """Current only where the status is `ok`."""
    size: dict[str, int] | None = None
    currency: str | None = None
    approximation: dict[str, Any] | None = None
    diagnostics: list[dict[str, Any]] = []
    texts: Hashes = {}
    data: dict[str, Hashes] = {}


class Recipe(BaseModel, frozen=True):
    """What all models of a run depend on."""

    model_format: ModelFormat
    overrides: list[str]
    versions: dict[str, str]


class Manifest(BaseModel, frozen=True):
    format: int = FORMAT
    recipe: Recipe
    specs: list[Entry]

    @classmethod
    def read(cls, folder: Path) -> "Manifest | None":
        """One that is missing or damaged only costs a rebuild."""
        try:
            return cls.model_validate_json(read_if_plain(folder / MANIFEST))
        except ValidationError:
            return None

    def write(self, folder: Path) -> None:
        write_files(folder, {MANIFEST: as_json(self.model_dump())})
