"""From readings to results: the method of Marengo, Aldama and Romero (2020), in their order and with their numbers.

The workflow's rules make the same calls, one rule to a step: see steps/numbers.py.
"""

from collections.abc import Mapping

import pandas as pd

from rugosity.analysis.bombardelli import bombardelli_table
from rugosity.analysis.case2 import check_composites
from rugosity.analysis.joint import fit_alone, fit_repeated, fit_the_rest, fits_of_linings
from rugosity.analysis.runs import reduce_tests
from rugosity.analysis.screening import screen
from rugosity.analysis.validation import settings_faults, validate_records
from rugosity.campaign.discovery import AnyPath, open_campaign
from rugosity.messages import InputError
from rugosity.output.looks import look_faults
from rugosity.results.results import Results, collect


def analyse(
    readings: AnyPath | Mapping[str, AnyPath | pd.DataFrame], config: AnyPath | Mapping[str, object] | None = None
) -> Results:
    """Reduce a campaign, without writing any file. Raises InputError with every fault in its input.

    `readings` is a campaign's folder, or a DataFrame or a file for each test. `config` is a dict or a YAML file,
    and a folder's own config.yaml by default.
    """
    campaign, records = validate_records(open_campaign(readings, config))
    setups = {name: record.setup for name, record in records.items()}
    if faults := [*campaign.all_faults, *settings_faults(campaign, setups), *look_faults(campaign)]:
        raise InputError(*faults)

    # Each run's λ (eq. 6), and whether it can be fitted.
    screened = {name: screen(record) for name, record in records.items()}

    # One K for each test of one lining (eq. 21), and a joint one for each lining that was tested several times.
    fits = fit_alone(campaign, screened)
    joint = fit_repeated(campaign, fits)

    # In a composite section, or in reaches, all linings but one are known. Fit that one. In a composite, solve it in
    # each run (Case I: eqs. 22, 23 and 29), and predict λ back (Case II).
    fits, joint = fit_the_rest(campaign, screened, fits, joint)
    case1, case2, checks = check_composites(campaign, screened, fits, fits_of_linings(campaign, fits, joint))

    # Each run's own K_Cb (eq. 21), and Bombardelli's bands (eq. 40).
    runs = reduce_tests(campaign, screened, fits)
    bands = bombardelli_table(runs, campaign.settings.bombardelli)

    return collect(campaign, records, fits, joint, runs, case1, case2, checks, bands)
