"""rugosity verify"""

from argparse import Namespace
from contextlib import chdir
from pathlib import Path

from rugosity.cli import say
from rugosity.pipeline.plan import PROVENANCE
from rugosity.pipeline.provenance import differences

OUTDATED = 1


def verify(options: Namespace) -> int:
    with chdir(options.folder):
        found, complete = differences(), Path(PROVENANCE).exists()
    if found:
        lines = "".join(f"- {line}\n" for line in found)
        say(f"The results do not match their inputs:\n{lines}`rugosity run` brings them up to date.")
        return OUTDATED
    print("The results match their inputs." if complete else "The tables match their inputs. The rest is not made yet.")
    return 0
