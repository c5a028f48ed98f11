# Only the section and the taps' spacing are required. A bare number is SI, or °C.
format: 1
title: Roughness campaign

# REPLACE these with your rig's inside size and the distance between its taps.
# Other shapes: d-shaped (width), horseshoe (diameter), rectangular (width, height), flume (width),
# trapezoidal (width, side_slope), custom (area, perimeter, floor_width).
# A closed conduit with a free surface also needs `flow: part-full`.
section: {shape: circular, diameter: 52.5 mm}
length: 4 m

# With a head at each tap in place of one head loss, name their columns and give their
# distances from the inlet, instead of `length`:
# taps: {h1: 3 m, h2: 7 m}

# Without a temperature column, give the water's temperature here, or 20 °C is assumed.
# water: {temperature: 18}

# Your instruments' standard uncertainties. Without them, intervals show the scatter alone.
# uncertainty:
#   shared: {size: 0.2 mm, tap_spacing: 2 mm, zero: 0.3 mm, discharge: 1 %}
#   per_run: {head: 0.5 mm, discharge: 0.5 %}

# Each run counts by its own precision, where that is declared or logged.
fit: {weights: errors}

# Remove this line to get every figure.
figures: {only: [moody, residuals, traces, manning]}

# Any key of the rig, for one file alone:
# tests:
#   pipe:
#     columns: {discharge: Gasto, head_loss: dH}
#     units: {Gasto: L/s, dH: cm}
#     exclude: [{run: 4, reason: air in the tap}]
