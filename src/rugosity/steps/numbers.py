"""The steps that compute, each for the whole campaign. They make the same calls as `analyse`, and save the results."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from rugosity.analysis.fitting.fit import Fit
from rugosity.analysis.fitting.joint import JointFit
from rugosity.analysis.fitting.sequence import fit_composites, fit_repeated_linings, fit_single_linings, fits_of_linings
from rugosity.analysis.screening.runs import Screened, screen
from rugosity.analysis.tables.composite import check_composites
from rugosity.analysis.tables.runs import bombardelli_table, reduce_tests
from rugosity.campaign.campaign import Campaign
from rugosity.files import Content, write
from rugosity.output.summary import summary
from rugosity.results.results import collect
from rugosity.results.saved.campaign import load_campaign
from rugosity.results.saved.manifest import Entry, Manifest, publish, refuse_if_changed
from rugosity.results.saved.provenance import write_provenance
from rugosity.results.saved.results import (
    fit_files,
    load_json,
    load_record,
    load_table,
    load_tables,
    rows_of_each,
    to_json,
)
from rugosity.results.saved.tidy import csv_pieces
from rugosity.steps.dependencies import Files, other_files

Fits = dict[str, Fit]
JointFits = dict[str, JointFit]


def fit(input: Files, output: Files) -> None:
    campaign = load_campaign(input.campaign)
    with_one_lining = [name for name, test in campaign.tests.items() if not test.known_linings]
    fits = fit_single_linings(campaign, _screened(campaign, with_one_lining))
    write(Path(output.fits), to_json(Fits, fits))


def fit_jointly(input: Files, output: Files) -> None:
    joint = fit_repeated_linings(load_campaign(input.campaign), load_json(Fits, input.fits))
    write(Path(output.joint), to_json(JointFits, joint))


def check_composite(input: Files, output: Files) -> None:
    campaign = load_campaign(input.campaign)
    alone = load_json(Fits, input.fits)
    screened = _screened(campaign, [name for name in campaign.tests if name not in alone])
    fits, joint = fit_composites(campaign, screened, alone, load_json(JointFits, input.joint))
    write(Path(output.fits), to_json(Fits, fits))
    write(Path(output.joint), to_json(JointFits, joint))
    tables = check_composites(campaign, screened, fits, fits_of_linings(campaign, fits, joint))
    publish(Entry(job="check_composite"), zip(output.tables, map(csv_pieces, tables), strict=True))


def reduce(input: Files, output: Files) -> None:
    campaign = load_campaign(input.campaign)
    runs = reduce_tests(campaign, _screened(campaign, campaign.tests), load_json(Fits, input.fits))
    publish(Entry(job="reduce"), [(output.runs, csv_pieces(runs))])


def bombardelli(input: Files, output: Files) -> None:
    campaign = load_campaign(input.campaign)
    bands = bombardelli_table(load_table(input.runs), campaign.settings.bombardelli)
    publish(Entry(job="bombardelli"), [(output.bands, csv_pieces(bands))])


def tabulate(input: Files, output: Files) -> None:
    campaign = load_campaign(input.campaign)
    records = {name: load_record(campaign, name) for name in campaign.tests}
    fits = load_json(Fits, input.fits)
    joint = load_json(JointFits, input.joint)
    tables = map(load_table, [input.runs, *input.composites, input.bands])
    results = collect(campaign, records, fits, joint, *tables)
    inputs = Manifest().entries["campaign"].inputs
    refuse_if_changed({path: inputs[path] for path in other_files(campaign)})

    def files() -> Iterator[tuple[str, Content]]:
        yield output.campaign, Path(input.campaign).read_bytes()
        yield output.summary, summary(campaign, results)
        for path in output.tables:
            yield path, csv_pieces(getattr(results, Path(path).stem))
        yield from fit_files(campaign, fits, joint)
        for table in (input.runs, input.bands):
            yield from rows_of_each(campaign, list(campaign.tests), table)
        for table in input.composites:
            yield from rows_of_each(campaign, [test.name for test in campaign.composites], table)

    publish(Entry(job="tabulate"), files())
    write_provenance()


def report() -> None:
    from rugosity.output.documents import document_files  # imported here, because the other steps do not need it

    publish(Entry(job="report"), document_files(load_campaign(), load_tables()))


def _screened(campaign: Campaign, names: Iterable[str]) -> dict[str, Screened]:
    return {name: screen(load_record(campaign, name)) for name in names}
