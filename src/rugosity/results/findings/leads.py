"""The one sentence over each part of the report, which says what that part shows."""

import pandas as pd

from rugosity.campaign.campaign import Campaign
from rugosity.messages import counted, listed
from rugosity.results.findings.composite import fails_blind
from rugosity.results.findings.outcomes import clear_difference
from rugosity.rounding import figures, percent


def of_verdicts(verdicts: list[str]) -> str:
    words = {"good": "good", "check": "to check before use", "poor": "too poor to quote as a value"}
    return listed(f"{verdicts.count(name)} {said}" for name, said in words.items() if name in verdicts) + "."


def of_checks(campaign: Campaign, checks: pd.DataFrame) -> str:
    rows = checks[checks.model == "marengo"].dropna(subset="bias")
    blind, fitted = rows[rows.check == "blind"], rows[rows.check == "fitted"]
    if blind.empty:
        return f"The fitted K give λ within {percent(fitted.rms.max())} rms; a blind check needs a lining tested alone."
    failed = [
        campaign.label(row.test) for row in blind.itertuples() if fails_blind(row.bias, row.bias_low, row.bias_high)
    ]
    ends = dict.fromkeys(percent(bias, True) for bias in (blind.bias.min(), blind.bias.max()))
    verdict = (
        f"is more than the errors explain for {listed(failed)}"
        if failed
        else "is not clearly more than the errors explain"
    )
    return f"Predicted blind from the linings tested alone, λ is off by {' to '.join(ends)}, which {verdict}."


def of_comparisons(campaign: Campaign, comparisons: pd.DataFrame) -> str:
    def label(name: str) -> str:
        return campaign.label(name) if name in campaign.tests else name

    clear = [
        f"{label(row.second)} is {clear_difference(row)} than {label(row.first)}"
        for row in comparisons.itertuples()
        if clear_difference(row)
    ]
    parts = [listed(clear, most=4)] if clear else []
    if others := len(comparisons) - len(clear):
        pairs = counted(others, "other pair" if clear else "pair")
        parts.append(f"{pairs} {'shows' if others == 1 else 'show'} no clear difference")
    return "; ".join(parts) + "."


def of_prototype(campaign: Campaign, design: pd.DataFrame) -> str:
    quantities = {
        "capacity_m3_s": ("pass", "m³/s"),
        "normal_depth_m": ("run at a depth of", "m"),
        "head_loss_m": ("lose", "m"),
    }
    mean = design[design.case == "mean"].set_index("test")
    column = next(name for name in quantities if mean[name].notna().all() or name == "head_loss_m")
    verb, unit = quantities[column]
    ends = dict.fromkeys([mean[column].idxmin(), mean[column].idxmax()])
    each = [f"{figures(mean[column][test])} {unit} with {campaign.label(test)}" for test in ends]
    amount = each[0] if len(each) == 1 else f"from {each[0]} to {each[1]}"
    return f"The prototype would {verb} {amount}."
