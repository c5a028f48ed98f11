--- # channels.md
section: {shape: trapezoidal, width: 0.2 m, side_slope: 1.5}
--- # channels.md
section: {shape: circular, diameter: 300 mm}    # or d-shaped, horseshoe or rectangular
flow: part-full
--- # comparison.md
compare: [[clean, fouled]]
--- # comparison.md
published:
  file: data/published/2019.csv     # or just `published: submitted/runs.csv`
  tolerances: {friction_factor: 0.2 %, roughness: 1 %, area_share: 0.003}
--- # config.md
format: 1
title: Composite roughness in a D-shaped tunnel
materials:
  acrylic: {label: Acrylic, roughness: 0.0387 mm}
  carpet: {thickness: {value: 3 mm, uncertainty: 0.3 mm}}
bombardelli:                        # default: the paper's five scenarios
  - {head: 2 %, velocity: 3 %}
uncertainty: {level: 95 %, draws: 20000, seed: 1}
--- # config.md
prototype:
  title: Diversion tunnel
  scale: 1:50                       # multiplies the section and the roughness; default 1:1
  length: 600 m
  discharge: 350 m3/s               # gives the head loss
  head_loss: 15 m                   # gives the capacity
  slope: 0.002                      # gives the flow with a free surface; default: the rig's `slope`
  local_losses: 1.2                 # the sum of the coefficients of V²/2g
  years: 0                          # of ageing
  temperature: 20
  # section: {shape: horseshoe, diameter: 7 m}   # in place of each test's own, scaled
--- # fitting.md
fit:
  law: colebrook            # or sand-grain, or fitted
  weights: equal            # or errors
  zero: false               # true estimates the taps' offset with K
  reynolds: [4000, 1e9]     # the runs to fit. None under 4000 ever is
local_losses: {value: 0.4, uncertainty: 0.1}     # or just 0.4
--- # paper.md
figures:
  only: [moody, roughness, residuals]
  size: one-column
  formats: [pdf, eps, tiff]
  symbols: {friction_factor: f, roughness: k_s, relative_roughness: k_s/D}
  math: true
  marks:
    carpet: {colour: "#8b0000", marker: star}
    acrylic+carpet: {marker: diamond, filled: true}
--- # paper.md
figures:
  extra:
    reviewer-2: {tests: [acrylic, acrylic+carpet], size: one-column}
    wide: {view: full, error_bars: none}
--- # paper.md
paper_tables:
  table-1: acrylic
  table-2: [acrylic+plastic, acrylic+carpet]
  table-3: {show: bombardelli, tests: [acrylic, carpet]}
--- # records.md
tests:
  steel: {file: bench.xlsx, sheet: Monday, table: B6:F15}
  iron:
    file: bench.xlsx
    sheet: Tuesday
    where: {pipe: 2}
    columns: {head_loss: [transducer, manometer], length: span}
  pvc:
    file: old/pvc.dat
    header: false
    columns: {discharge: A, head_loss: C}
    units: {A: L/s, C: mm}
    missing: [-9999]
--- # sensors.md
log: {time: t}
columns: {discharge: flow, head_loss: dp}
calibration:
  flow: {points: [[1 V, 0 L/s], [5 V, 6 L/s]]}
  dp: {file: data/bench/dp.csv}
--- # sensors.md
tests:
  pipe:
    log:
      windows:
        - {run: zero, start: 0 s, end: 19 s}
        - {run: 1, start: 30 s, end: 59 s}
        - {run: 2, start: 70 s, end: 99 s}
--- # tutorial.md
section: {shape: circular, diameter: 52.5 mm}
length: 4 m
--- # tutorial.md
uncertainty:
  shared: {size: 0.2 mm, tap_spacing: 2 mm, zero: 0.3 mm, discharge: 1 %}
  per_run: {head: 0.5 mm, discharge: 0.5 %}
--- # uncertainty.md
uncertainty:
  shared: {size: 0.3 mm, tap_spacing: 2 mm, zero: {tolerance: 0.5 mm}, discharge: 1 %, viscosity: 2 %}
  per_run: {head: 0.5 mm, discharge: 0.5 %}
  level: 95 %
  draws: 20000      # 0 turns the Monte Carlo off
  seed: 1
