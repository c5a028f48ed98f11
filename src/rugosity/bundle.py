"""Where the workflow and the example are: in the checkout if there is one, and otherwise inside the package."""

import filecmp
import re
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_CHECKOUT = _PACKAGE.parents[1]
_IS_IN_CHECKOUT = _PACKAGE.parent.name == "src" and (_CHECKOUT / "Snakefile").is_file()

ROOT = _CHECKOUT if _IS_IN_CHECKOUT else _PACKAGE / "bundled"
SNAKEFILE = str(ROOT / "Snakefile")
TEMPLATES = _PACKAGE / "templates"
EXAMPLE = (
    "config.yaml",
    "data/README.md",
    "data/published/marengo2020.csv",
    "data/acrylic.csv",
    "data/carpet.csv",
    "data/plastic.csv",
    "data/sandpaper.csv",
    "data/acrylic+carpet.csv",
    "data/acrylic+plastic.csv",
    "data/acrylic+sandpaper.csv",
)


def campaign_snakefile(folder: Path) -> Path | None:
    """Return the Snakefile that Snakemake would find in a folder, unless it is rugosity's or a copy of it."""
    for path in (folder / "Snakefile", folder / "workflow/Snakefile"):
        if path.is_file():
            return None if filecmp.cmp(path, SNAKEFILE) else path
    return None


def builds_on_workflow(snakefile: Path) -> bool:
    """Tell whether a user's Snakefile includes rugosity's, or uses it as a module."""
    text = snakefile.read_text(encoding="utf-8", errors="replace")
    return bool(re.search(r"""SNAKEFILE|/Snakefile["']""", text))
