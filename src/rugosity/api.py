"""From readings to results: the method of Marengo, Aldama and Romero (2020), in their order and with their numbers.

The workflow's rules make the same calls, one rule to a step: see steps/numbers.py.
"""

from collections.abc import Mapping

import pandas as pd

from rugosity.analysis.bombardelli import bombardelli_bands
from rugosity.analysis.case1 import solve_case1
from rugosity.analysis.case2 import predict_case2
from rugosity.analysis.fit import fit_roughness, known_zone
from rugosity.analysis.fitted import Fit
from rugosity.analysis.joint import JointFit, fit_jointly, fits_of_linings
from rugosity.analysis.runs import reduce_runs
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

    # Each run's λ (eq. 6) and K_Cb (eq. 21).
    runs = {name: reduce_runs(record) for name, record in progress(records.items(), "Reducing runs")}

    # One K for each test of a single lining, and a joint one for each lining that has several such tests.
    fits: dict[str, Fit | None] = {}
    joint: dict[str, JointFit | None] = {}
    for lining, names in progress(campaign.tested_alone.items(), "Fitting linings"):
        fits |= {name: fit_roughness(records[name]) for name in names}
        if len(names) > 1:
            joint[lining] = fit_jointly(lining, [fits[name] for name in names], campaign.settings.uncertainty)
    linings = fits_of_linings(campaign, fits, joint)

    # In a composite section one zone is known. Fit the other, solve it in each run, and predict λ back.
    case1, case2, checks = {}, {}, {}
    for test in progress(campaign.composites, "Fitting composites"):
        name, known = test.name, known_zone(campaign, test, linings.get(test.known))
        fits[name] = fit_roughness(records[name], known)
        case1[name] = solve_case1(records[name], known, fits[name])  # Case I (eqs. 22, 23 and 29)
        alone = linings.get(test.material)
        case2[name], checks[name] = predict_case2(records[name], known, case1[name], fits[name], alone)  # Case II

    # Bombardelli's bands (eq. 40).
    bands = {name: bombardelli_bands(runs[name], campaign.settings.bombardelli) for name in records}

    return collect(campaign, records, fits, joint, runs, case1, case2, checks, bands)
