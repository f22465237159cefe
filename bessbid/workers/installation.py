"""What this bessbid is made of. Two runs give the same result only where this is the same."""

import hashlib
import os
from functools import cache
from importlib import import_module, metadata
from pathlib import Path

from bessbid.ir.version import VERSION

_PACKAGES = ("bessbid", "bessbid.grammar", "bessbid.specs")
_SUFFIXES = (".py", ".lark", ".bid", ".jinja")
_LIBRARIES = (
    "highspy",
    "holidays",
    "linopy",
    "numpy",
    "pandas",
    "quantile-forest",
    "scikit-learn",
    "scipy",
    "statsmodels",
    "xarray",
)


@cache
def installation() -> dict[str, str]:
    """The versions of the numerical libraries, which it does not import, and a hash of our own files."""
    return {"bessbid": f"{VERSION}+{_source_hash()}", **{name: metadata.version(name) for name in _LIBRARIES}}


def _source_hash() -> str:
    """The same for a checkout and for its wheel, where the grammar and the specs lie inside the package."""
    texts = {}
    for package in _PACKAGES:
        root = import_module(package).__path__[0]
        for folder, _, names in os.walk(root):
            parts = (*package.split("."), *Path(folder).relative_to(root).parts)
            for name in names:
                if name.endswith(_SUFFIXES):
                    texts["/".join((*parts, name))] = Path(folder, name).read_bytes().replace(b"\r\n", b"\n")
    digest = hashlib.sha256()
    for name, text in sorted(texts.items()):
        digest.update(b"%b\0%b\0" % (name.encode(), text))
    return digest.hexdigest()[:16]
