"""The config's own symbols in place of ours, in figures and in LaTeX."""

from rugosity.campaign.config.figures import Look

OURS = {"K/4R": "relative_roughness", "λ": "friction_factor", "K": "roughness", "Re": "reynolds"}
PATTERN = r"K/4R|λ|\bK\b|\bRe\b"


def symbols_of(look: Look) -> dict[str, str]:
    """Those that it gives, by ours."""
    given = {str(name): symbol for name, symbol in look.symbols.items()}
    if "roughness" in given:
        given.setdefault("relative_roughness", given["roughness"].strip("$") + "/4R")
    return {ours: given[name] for ours, name in OURS.items() if name in given}
