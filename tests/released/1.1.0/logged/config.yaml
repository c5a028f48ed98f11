# SYNTHETIC. Nothing here was measured: the log was computed from K = 0.15 mm, with noise, settling,
# dropouts, spikes and a zero that drifts.
format: 1
title: A logged pipe (synthetic)

section: {shape: circular, diameter: 52.5 mm}
length: 4 m
water: {temperature: 20}

# Each row of data/pipe.csv is a sample. Its plateaus are the runs.
log: {time: t}
columns: {discharge: flow, head_loss: dp}
calibration:
  flow: {points: [[1 V, 0 L/s], [5 V, 6 L/s]]}    # from the meter's data sheet
  dp: {file: data/bench/dp.csv}                   # against a water column

# Each run counts by its own precision, where that is declared or logged.
fit: {weights: errors}

uncertainty:
  shared: {size: 0.1 mm, tap_spacing: 2 mm, discharge: 0.5 %}
