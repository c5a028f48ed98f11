# SYNTHETIC. Nothing here was measured. The log was computed from K = 0.15 mm, with noise, settling,
# dropouts, spikes and a drifting zero offset.
format: 1
title: A logged pipe (synthetic)

section: {shape: circular, diameter: 52.5 mm}
length: 4 m
water: {temperature: 20}

# Each row of data/pipe.csv is a sample. Each steady part of the log becomes a run.
log: {time: t}
columns: {discharge: flow, head_loss: dp}

# These turn volts into a discharge and a head loss.
calibration:
  flow: {points: [[1 V, 0 L/s], [5 V, 6 L/s]]}    # from the flowmeter's data sheet
  dp: {file: data/bench/dp.csv}                   # points measured against a water column

# The systematic errors of the rig, as standard uncertainties. The log shows its own random errors.
uncertainty:
  shared: {size: 0.1 mm, tap_spacing: 2 mm, discharge: 0.5 %}
