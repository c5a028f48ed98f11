"""The code that a result comes from: rugosity's own files, and the libraries that it runs on."""

import hashlib
import json
from functools import cache
from importlib.metadata import version
from pathlib import Path

import rugosity
from rugosity.files import file_hash

# Every dependency in pyproject.toml, and fonttools, with which matplotlib embeds a font.
LIBRARIES = (
    "chardet clevercsv filelock fonttools jinja2 lazy-loader lmfit matplotlib numpy openpyxl pandas pandera "
    "pillow pint platformdirs pydantic pylatexenc python-calamine pyyaml ruamel.yaml scipy snakemake "
    "tabulate tqdm xlrd xlsxwriter"
)


@cache
def versions() -> dict[str, str]:
    return {"rugosity": rugosity.__version__} | {name: version(name) for name in LIBRARIES.split()}


@cache
def code_digest() -> str:
    files = [path for path in Path(__file__).parent.rglob("*") if path.suffix in (".py", ".html", ".css")]
    parts = [versions(), [file_hash(path) for path in sorted(files)]]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]
