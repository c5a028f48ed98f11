"""Data flows one way through the package."""

import ast

import pytest

from rugosity.bundle import ROOT

# What each part must not import.
LATER = {
    "hydraulics": {"design", "campaign", "reading", "analysis", "results", "output", "steps", "cli"},
    "design": {"campaign", "reading", "analysis", "results", "output", "steps", "cli"},
    "campaign": {"reading", "analysis", "results", "output", "steps", "cli"},
    "reading": {"analysis", "results", "output", "steps", "cli"},
    "analysis": {"output", "steps", "cli"},
    "output": {"steps", "cli"},
}


@pytest.mark.parametrize("part", LATER)
def test_no_part_imports_a_later_one(part):
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / "src/rugosity" / part).rglob("*.py")]
    modules = [node.module for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    imported = {name.split(".")[1] for name in modules if name.startswith("rugosity.")}
    assert part in imported
    assert not imported & LATER[part]
