"""The sentence at the top of each part of the report, which sums up that part."""

import pandas as pd

from rugosity.campaign.campaign import Campaign
from rugosity.messages import counted, listed
from rugosity.results.findings.campaign import clear_difference
from rugosity.rounding import figures, percent


def sum_up_verdicts(verdicts: list[str]) -> str:
    meanings = {"good": "good", "check": "to check before use", "poor": "too poor to quote as a value"}
    counts = [f"{verdicts.count(verdict)} {meaning}" for verdict, meaning in meanings.items() if verdict in verdicts]
    return f"Results: {listed(counts)}."


def sum_up_checks(campaign: Campaign, checks: pd.DataFrame) -> str:
    rows = checks[checks.model == "marengo"].dropna(subset="bias")
    blind = rows[rows.check == "blind"]
    if blind.empty:
        worst = percent(rows.rms[rows.check == "fitted"].max())
        return f"The fitted K give λ within {worst} rms. For a blind check, also test the unknown lining alone."
    biases = " to ".join(dict.fromkeys(percent(bias, signed=True) for bias in (blind.bias.min(), blind.bias.max())))
    text = f"The λ that is predicted from the linings' own tests differs from the measured λ by {biases}."
    excludes_zero = (blind.bias_low > 0) | (blind.bias_high < 0)
    if excludes_zero.any():
        tests = listed(map(campaign.label, blind.test[excludes_zero]))
        return f"{text} For {tests}, the confidence interval of that difference does not include zero."
    if blind.bias_low.isna().any():
        return text
    return f"{text} That is within the uncertainty."


def sum_up_comparisons(campaign: Campaign, comparisons: pd.DataFrame) -> str:
    def label(name: str) -> str:
        if name not in campaign.tests:
            return name
        test = campaign.tests[name]
        return f"the lining on the {test.zone} of {campaign.label(name)}" if test.composite else campaign.label(name)

    clear = []
    for row in comparisons.itertuples():
        difference = clear_difference(row.ratio_low, row.ratio_high)
        if difference:
            clear.append(f"{label(row.second)} is {difference} than {label(row.first)}")
    others = len(comparisons) - len(clear)
    if not clear:
        return f"There is no clear difference in {counted(others, 'pair')}."
    text = f"The runs show that {listed(clear, most=4)}."
    if not others:
        return text
    return f"{text} There is no clear difference in {counted(others, 'other pair')}."


def sum_up_prototype(campaign: Campaign, design: pd.DataFrame) -> str:
    mean = design[design.case == "mean"].set_index("test")
    if mean.capacity_m3_s.notna().all():
        values, subject, unit = mean.capacity_m3_s, "capacity", "m³/s"
    elif mean.normal_depth_m.notna().all():
        values, subject, unit = mean.normal_depth_m, "normal depth", "m"
    else:
        values, subject, unit = mean.head_loss_m, "head loss", "m"
    tests = dict.fromkeys([values.idxmin(), values.idxmax()])
    amounts = [f"{figures(values[test])} {unit} with {campaign.label(test)}" for test in tests]
    if len(amounts) == 1:
        return f"The prototype's {subject} would be {amounts[0]}."
    return f"The prototype's {subject} would range from {amounts[0]} to {amounts[1]}."
