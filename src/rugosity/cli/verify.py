"""`rugosity verify` tells whether the stored results still match their inputs."""

from argparse import Namespace

from rugosity.cli import DIFFERENT, say
from rugosity.messages import listed
from rugosity.results.saved.status import Status

MATERIALS = "results/tables/materials.csv"


def verify(options: Namespace) -> int:
    status = Status(options.folder)
    left_out = status.saved.missing if status.saved else []
    reasons = [f"The test {name} was left out, because its input has problems." for name in left_out]
    reasons += [*status.changed_inputs(), *status.changed_code(), *status.changed_outputs()]
    if not (options.folder / MATERIALS).exists():
        reasons = reasons or ["There are no results."]
    elif not (status.recorded and MATERIALS in status.outputs):
        reasons.append("No file says which inputs the tables were made from.")
    if reasons:
        say("The results do not match their inputs:")
        for reason in reasons:
            say(f"- {reason}")
        say("Run `rugosity run` to bring them up to date.")
        return DIFFERENT
    if "results/report.html" in status.outputs:
        print("The results match their inputs.")
    else:
        print("The tables match their inputs. The other results have not been made yet.")
    if status.replaced:
        print(f"The values of {listed(status.replaced)} did not come from config.yaml.")
    return 0
