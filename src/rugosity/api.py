"""From readings to results: the method of Marengo, Aldama and Romero (2020), in their order and with their numbers.

The workflow's rules make the same calls, one rule to a step: see steps/numbers.py.
"""

from collections.abc import Mapping

import pandas as pd

from rugosity.analysis.bombardelli import bombardelli_bands
from rugosity.analysis.case1 import solve_case1
from rugosity.analysis.case2 import predict_case2
from rugosity.analysis.joint import fit_campaign, fits_of_linings
from rugosity.analysis.runs import reduce_runs
from rugosity.analysis.screening import screen
from rugosity.discovery import AnyPath, open_campaign
from rugosity.progress import progress
from rugosity.results import Results, collect
from rugosity.validation import validate_campaign


def analyse(
    readings: AnyPath | Mapping[str, AnyPath | pd.DataFrame], config: AnyPath | Mapping[str, object] | None = None
) -> Results:
    """Reduce a campaign, without writing any file. Raises InputError with every fault in its input.

    `readings` is a campaign's folder, or a DataFrame or a file for each test. `config` is a dict or a YAML file,
    and a folder's own config.yaml by default.
    """
    campaign = open_campaign(readings, config)
    records = validate_campaign(campaign)

    # Each run's λ (eq. 6), and whether it can be fitted.
    screened = {name: screen(record) for name, record in records.items()}

    # One K for each test (eq. 21, or Case II), and a joint one for each lining that was tested alone several times.
    fits, joint = fit_campaign(campaign, screened)
    linings = fits_of_linings(campaign, fits, joint)

    # Each run's own K_Cb (eq. 21).
    runs = {name: reduce_runs(screened[name].measurement, fits[name]) for name in progress(records, "Reducing runs")}

    # In a composite section one zone is known. Solve the other in each run, and predict λ back.
    case1, case2, checks = {}, {}, {}
    for test in progress(campaign.composites, "Checking composites"):
        name, measurement = test.name, screened[test.name].measurement
        case1[name] = solve_case1(measurement, fits[name])  # Case I (eqs. 22, 23 and 29)
        alone = linings.get(test.material)
        case2[name], checks[name] = predict_case2(measurement, case1[name], fits[name], alone)  # Case II

    # Bombardelli's bands (eq. 40).
    bands = {name: bombardelli_bands(runs[name], campaign.settings.bombardelli) for name in records}

    return collect(campaign, records, fits, joint, runs, case1, case2, checks, bands)
