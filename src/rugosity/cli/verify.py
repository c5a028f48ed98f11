"""rugosity verify"""

from argparse import Namespace

from rugosity.cli import say
from rugosity.messages import listed
from rugosity.results.saved.status import Status

OUTDATED = 1
MATERIALS = "results/tables/materials.csv"


def verify(options: Namespace) -> int:
    status = Status(options.folder)
    found = [f"The test {name} was left out for its faults." for name in (status.saved.missing if status.saved else ())]
    found += [*status.changed_inputs(), *status.changed_code(), *status.changed_outputs()]
    if not (options.folder / MATERIALS).exists():
        found = found or ["There are no results."]
    elif not (status.recorded and MATERIALS in status.outputs):
        found.append("Nothing records what the tables were made from.")
    if found:
        lines = "".join(f"- {line}\n" for line in found)
        say(f"The results do not match their inputs:\n{lines}`rugosity run` brings them up to date.")
        return OUTDATED
    complete = "results/report.html" in status.outputs
    print("The results match their inputs." if complete else "The tables match their inputs. The rest is not made yet.")
    if status.replaced:
        print(f"They were made with other values than config.yaml's for {listed(status.replaced)}.")
    return 0
