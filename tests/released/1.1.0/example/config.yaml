# The reference campaign: Marengo, Aldama and Romero (2020), doi:10.24850/j-tyca-2020-05-05.
# The heads in data/ are rebuilt from their printed results: see data/README.md.
format: 1
title: Composite roughness in a D-shaped tunnel

section: {shape: d-shaped, width: 0.133 m}
taps: {h_6De: 6 De, h_28De: 28 De}
heads: common-datum

# The authors' own constants, so that the tables can be laid beside the paper.
water: {viscosity: 1.0e-6 m2/s}
gravity: 9.81 m/s2
colebrook: {rough: 3.7075, smooth: 2.52}

materials:
  # The authors' floor roughness. Remove it, and the floor takes the fit of acrylic.csv.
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

# ASSUMED. These standard uncertainties are ours, typical of such a rig, and not the authors':
# the paper states no accuracy for the section's size or the taps' spacing.
uncertainty:
  shared: {size: 0.3 mm, tap_spacing: 2 mm, zero: 0.3 mm, discharge: 1 %, viscosity: 2 %}
  per_run: {head: 0.5 mm, discharge: 0.5 %}
  level: 95 %
  draws: 20000
  seed: 1

# The printed results, to be met within these tolerances.
published:
  file: data/published/marengo2020.csv
  tolerances:
    friction_factor: 0.2 %
    roughness: 1 %
    area_share: 0.003
    friction_factor_floor: 0.5 %
    friction_factor_walls: 0.5 %
    roughness_walls: 0.5 %

# The paper's Figures 3 and 4, and its Tables 1 to 9.
figures:
  extra:
    figure-3: {limits: {reynolds: [60000, 240000]}, case2: round-trip, error_bars: none}
    figure-4: {view: full, case2: round-trip, error_bars: none}
paper_tables:
  table-1: acrylic
  table-2: sandpaper
  table-3: plastic
  table-4: carpet
  table-5: acrylic+sandpaper
  table-6: acrylic+plastic
  table-7: acrylic+carpet
  table-8: {show: bombardelli, tests: [acrylic, sandpaper, plastic, carpet]}
  table-9: {show: bombardelli, tests: [acrylic+sandpaper, acrylic+plastic, acrylic+carpet]}

# AN ILLUSTRATION. This tunnel is invented, and is no part of the paper.
prototype:
  title: Diversion tunnel (an illustration)
  scale: "1:50"
  length: 600 m
  discharge: 350 m3/s
  head_loss: 15 m
  local_losses: 1.2
