"""The functions that the workflow's rules call. docs/workflow.md says what reruns, and why."""

import lazy_loader

# Each module is loaded on first use, so that a run with nothing to do loads no heavy library.
__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "records": ["validate", "gather_records"],
        "numbers": ["fit", "fit_jointly", "check_composite", "reduce", "bombardelli", "tabulate", "report"],
    },
)
