# The reference campaign: Marengo, Aldama and Romero (2020), doi:10.24850/j-tyca-2020-05-05.
# The heads in data/ are rebuilt from their printed results: see data/README.md.
format: 1
title: Composite roughness in a D-shaped tunnel

section: {shape: d-shaped, width: 0.133 m}
taps: {h_6De: 6 De, h_28De: 28 De}
heads: common-datum

# The authors' own constants, so that the tables can be compared with the paper's.
water: {viscosity: 1.0e-6 m2/s}
gravity: 9.81 m/s2
colebrook: {rough: 3.7075, smooth: 2.52}

# The authors' own method: every run has the same weight, and the gauges have no zero offset.
fit: {weights: equal, zero: false}

materials:
  # The authors' roughness of the floor. If you remove it, the floor gets the K that is fitted to acrylic.csv.
  acrylic: {label: Acrylic, roughness: 0.0387 mm}
  sandpaper: {label: Sandpaper}
  plastic: {label: Plastic}
  carpet: {label: Carpet}

bombardelli:
  - {head: 2 %, velocity: 3 %}
  - {head: 3 %, velocity: 3 %}
  - {head: 3 %, velocity: 4 %}
  - {head: 4 %, velocity: 4 %}
  - {head: 4 %, velocity: 5 %}

# ASSUMED. These standard uncertainties are typical of such a rig, and are not the authors'.
# The paper states no accuracy for the size of the section or for the tap spacing.
# `shared` holds the systematic errors, and `per_run` holds the random errors.
uncertainty:
  shared: {size: 0.3 mm, tap_spacing: 2 mm, zero: 0.3 mm, discharge: 1 %, viscosity: 2 %}
  per_run: {head: 0.5 mm, discharge: 0.5 %}
  level: 95 %
  draws: 20000
  seed: 1

# The paper's printed results. rugosity checks that its own agree with them within these tolerances.
published:
  file: data/published/marengo2020.csv
  tolerances:
    friction_factor: 0.2 %
    roughness: 1 %
    area_share: 0.003
    friction_factor_floor: 0.5 %
    friction_factor_walls: 0.5 %
    roughness_walls: 0.5 %

# The paper's Figures 3 and 4, and its Tables 1 to 9 and I.1 to I.9.
figures:
  extra:
    figure-3: {limits: {reynolds: [60000, 240000]}, case2: round-trip, error_bars: none}
    figure-4: {view: full, case2: round-trip, error_bars: none}
paper_tables:
  table-1:
    tests: acrylic
    columns: [slope, discharge, velocity, reynolds, friction_factor,
              roughness_nikuradse, roughness_haaland, roughness_churchill, roughness_swamee, roughness]
    mean: true
  table-2:
    tests: sandpaper
    columns: &lining [slope, discharge, velocity, reynolds, head_loss, gradient, friction_factor, roughness]
    mean: true
  table-3: {tests: plastic, columns: *lining, mean: true}
  table-4: {tests: carpet, columns: *lining, mean: true}
  table-5:
    tests: acrylic+sandpaper
    columns: &composite [slope, discharge, friction_factor, roughness,
                         roughness_walls, friction_factor_predicted, roughness_predicted]
  table-6: {tests: acrylic+plastic, columns: *composite}
  table-7:
    tests: acrylic+carpet
    columns: [slope, discharge, reynolds, friction_factor, roughness,
              roughness_walls, friction_factor_predicted, roughness_predicted]
  table-8:
    show: bombardelli
    tests: &all [acrylic, sandpaper, plastic, carpet, acrylic+sandpaper, acrylic+plastic, acrylic+carpet]
    scenarios: [1, 2]
  table-9: {show: bombardelli, tests: *all, scenarios: [3, 4, 5]}
  table-I.1:
    tests: acrylic+sandpaper
    columns: &measured [slope, discharge, velocity, reynolds, gradient, shear, friction_factor, roughness]
  table-I.2:
    tests: acrylic+sandpaper
    columns: &case-1 [slope, discharge, friction_factor, velocity, reynolds, area_share_floor, area_floor, area_walls,
                      friction_factor_floor, friction_factor_walls, roughness_walls]
  table-I.3:
    tests: acrylic+sandpaper
    columns: &case-2 [slope, discharge, roughness_walls, velocity, reynolds, area_share_floor, area_floor, area_walls,
                      friction_factor_floor, friction_factor_walls, friction_factor_predicted, roughness_predicted]
  table-I.4: {tests: acrylic+plastic, columns: *measured}
  table-I.5: {tests: acrylic+plastic, columns: *case-1}
  table-I.6: {tests: acrylic+plastic, columns: *case-2}
  table-I.7: {tests: acrylic+carpet, columns: *measured}
  table-I.8: {tests: acrylic+carpet, columns: *case-1}
  table-I.9: {tests: acrylic+carpet, columns: *case-2}

# AN ILLUSTRATION. This tunnel is invented, and is not in the paper.
prototype:
  title: Diversion tunnel (an illustration)
  scale: "1:50"
  length: 600 m
  discharge: 350 m3/s
  head_loss: 15 m
  local_losses: 1.2
