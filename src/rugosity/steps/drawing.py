"""Draw one batch of figures. Each batch runs in its own process: python -m rugosity.steps.drawing 1-of-4"""

import sys

from rugosity.messages import Fault, InputError, error_message
from rugosity.output.figures.appearance import palette_of
from rugosity.output.figures.draw import figure_files
from rugosity.output.tables import in_display_order
from rugosity.results.saved.campaign import CAMPAIGN_FILE, load_campaign
from rugosity.results.saved.manifest import Entry, Manifest, hashes, publish, refuse_if_changed
from rugosity.results.saved.results import load_tables
from rugosity.steps.dependencies import digests_of_figures, missing_figures, other_files


def draw_batch(batch: str) -> None:
    # This process can outlive a run that is killed. The next run then changes this file, which stops the batch.
    files_read = hashes([CAMPAIGN_FILE])
    campaign = load_campaign()
    tables = load_tables()
    entries = Manifest().entries
    inputs = entries["campaign"].inputs
    files_read |= {path: inputs[path] for path in other_files(campaign)}
    digests = digests_of_figures(campaign, {job: entry.digest for job, entry in entries.items()}, inputs)
    palette = palette_of(campaign)
    campaign, tables = in_display_order(campaign, tables)
    for drawing in missing_figures(batch):
        try:
            files = figure_files(campaign, tables, palette, drawing)
        except MemoryError:
            problem = "this figure is too large for the memory that is free"
            remedy = "Lower `dpi` or `size` under `figures`, or write `formats: [pdf, svg]` there."
            raise InputError(Fault(f"results/figures/{drawing.name}", problem, remedy)) from None
        refuse_if_changed(files_read)
        publish(Entry(job=f"figure/{drawing.name}", digest=digests.get(drawing.test, "")), files.items())


if __name__ == "__main__":
    try:
        draw_batch(sys.argv[1])
    except (InputError, OSError) as error:
        sys.exit(error_message(error))
