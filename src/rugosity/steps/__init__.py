"""What the workflow's rules call.

A step takes a rule's input, output and `settings` param, and returns the content of each of its output files.
"""

import lazy_loader

# Each loads on first use, so that a run with nothing to do loads no heavy library.
__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "numbers": ["validate", "reduce", "fit", "fit_jointly", "check_composite", "bombardelli", "tabulate"],
        "drawing": ["draw_test", "draw_campaign"],
        "documents": ["report", "provenance"],
    },
)
