"""Where the workflow and the example are: in the checkout if there is one, else inside the package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_CHECKOUT = _PACKAGE.parents[1]

ROOT = _CHECKOUT if _PACKAGE.parent.name == "src" and (_CHECKOUT / "Snakefile").is_file() else _PACKAGE / "bundled"
SNAKEFILE = str(ROOT / "Snakefile")
TEMPLATES = _PACKAGE / "templates"
_LININGS = ("carpet", "plastic", "sandpaper")
EXAMPLE = (
    "config.yaml",
    "data/README.md",
    "data/published/marengo2020.csv",
    *(f"data/{name}.csv" for name in ("acrylic", *_LININGS, *(f"acrylic+{lining}" for lining in _LININGS))),
)
