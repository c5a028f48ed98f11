# Only the section and the tap spacing are required. A number without a unit is in SI, or in °C.
format: 1
title: Roughness campaign

# REPLACE these with the inside size of your conduit and the distance between its taps.
# Other shapes: d-shaped (width), horseshoe (diameter), rectangular (width, height), flume (width),
# trapezoidal (width, side_slope), custom (area, perimeter, floor_width).
# A closed conduit with a free surface also needs `flow: part-full`.
section: {shape: circular, diameter: 52.5 mm}
length: 4 m

# If your record has a head for each tap instead of one head loss, replace `length` with `taps`.
# Give the name of each tap's column, and the tap's distance from the inlet:
# taps: {h1: 3 m, h2: 7 m}

# If your record has no temperature column, give the water's temperature here. Otherwise 20 °C is assumed.
# water: {temperature: 18}

# The standard uncertainties of your instruments: `shared` for systematic errors, and `per_run` for random errors.
# For any that you leave out, a typical value is used, and the results mark it as assumed.
# uncertainty:
#   shared: {size: 0.2 mm, tap_spacing: 2 mm, zero: 0.3 mm, discharge: 1 %}
#   per_run: {head: 0.5 mm, discharge: 0.5 %}

# Remove this line to get every figure.
figures: {only: [moody, residuals, traces, manning]}

# Settings for one test only. This example is for data/pipe.csv:
# tests:
#   pipe:
#     columns: {discharge: Gasto, head_loss: dH}
#     units: {Gasto: L/s, dH: cm}
#     exclude: [{run: 4, reason: air in the tap}]
