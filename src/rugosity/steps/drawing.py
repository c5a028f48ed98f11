"""The step that draws one batch of figures, in a Python of its own: python -m rugosity.steps.drawing KIND 1-of-4"""

import sys

from rugosity.messages import Fault, InputError, trouble
from rugosity.output.figure_files import figure_files
from rugosity.output.palette import palette_of
from rugosity.saved.campaign import load_campaign
from rugosity.saved.manifest import CAMPAIGN, Entry, Manifest, publish, refuse_if_inputs_changed
from rugosity.saved.results import load_tables
from rugosity.steps.jobs import digests_of_figures, missing_drawings, other_files


def draw(kind: str, batch: str) -> None:
    campaign, tables, made = load_campaign(), load_tables(), Manifest().entries
    records = {job: entry.digest for job, entry in made.items()}
    digests, palette = digests_of_figures(campaign, records, made[CAMPAIGN].inputs), palette_of(campaign)
    for drawing in missing_drawings(kind, batch):
        try:
            files = list(figure_files(campaign, tables, palette, drawing))
        except MemoryError:
            problem = "this figure is too large for the memory that is free"
            remedy = "Lower `dpi` or `size` under `figures`, or keep to `formats: [pdf, svg]`."
            raise InputError(Fault(f"results/figures/{drawing.name}", problem, remedy)) from None
        refuse_if_inputs_changed(other_files(campaign))
        publish(Entry(job=drawing.job, digest=digests.get(drawing.job, "")), files)


if __name__ == "__main__":
    try:
        draw(*sys.argv[1:])
    except (InputError, OSError) as error:
        sys.exit(trouble(error))
