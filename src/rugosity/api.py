"""From readings to results, by the method of Marengo, Aldama and Romero (2020). Equation numbers are their paper's.

The workflow makes the same calls, with one rule for each step.
"""

from collections.abc import Mapping

import pandas as pd

from rugosity.analysis.config_checks import settings_faults
from rugosity.analysis.fitting.sequence import fit_composites, fit_repeated_linings, fit_single_linings, fits_of_linings
from rugosity.analysis.screening.runs import screen
from rugosity.analysis.tables.composite import check_composites
from rugosity.analysis.tables.runs import bombardelli_table, reduce_tests
from rugosity.analysis.validation import validate_records
from rugosity.campaign.discovery import AnyPath, open_campaign
from rugosity.messages import InputError
from rugosity.output.figures.appearance import look_faults
from rugosity.results.results import Results, collect


def analyse(
    readings: AnyPath | Mapping[str, AnyPath | pd.DataFrame], config: AnyPath | Mapping[str, object] | None = None
) -> Results:
    """Reduce a campaign without writing any file. If the input has errors, raise an InputError that lists them all.

    `readings` is a campaign's folder, or a dict with a DataFrame or a file for each test. `config` is a dict or a YAML
    file. For a folder, it is that folder's config.yaml by default.
    """
    campaign, records = validate_records(open_campaign(readings, config))
    setups = {name: record.setup for name, record in records.items()}
    faults = [*campaign.all_faults, *settings_faults(campaign, setups), *look_faults(campaign)]
    if faults:
        raise InputError(*faults)

    # Compute each run's λ (eq. 6), and decide which runs can be fitted.
    screened = {name: screen(record) for name, record in records.items()}

    # Fit K to each test of one lining (eq. 21). Then combine the tests of any lining that was tested several times.
    fits = fit_single_linings(campaign, screened)
    joint = fit_repeated_linings(campaign, fits)

    # In a composite section, or in reaches, all the linings but one are now known. Fit the unknown one.
    fits, joint = fit_composites(campaign, screened, fits, joint)

    # Solve each composite run for the unknown zone (Case I: eqs. 22, 23 and 29), and predict λ again (Case II).
    case1, case2, checks = check_composites(campaign, screened, fits, fits_of_linings(campaign, fits, joint))

    # Compute each run's own K (eq. 21), and Bombardelli's bands (eq. 40).
    runs = reduce_tests(campaign, screened, fits)
    bands = bombardelli_table(runs, campaign.settings.bombardelli)

    return collect(campaign, records, fits, joint, runs, case1, case2, checks, bands)
