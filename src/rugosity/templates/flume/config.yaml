# SYNTHETIC. Nothing here was measured: the records were computed from K = 1.2 mm (sand) and
# 6 mm (gravel) between smooth walls, with random errors added.
format: 1
title: Beds in a glass-walled flume (synthetic)

section: {shape: flume, width: 0.40 m}
water: {temperature: 18}

# The walls are known and the bed is sought: the side-wall correction.
solve: floor
materials:
  glass: {label: Glass, roughness: 0}
  sand: {label: Sand}
  gravel: {label: Gravel}

uncertainty:
  shared: {size: 0.5 mm, discharge: 1 %, slope: 0.00002, zero: 0.2 mm}
  per_run: {head: 0.2 mm, discharge: 0.5 %}

tests:
  # Depths at three stations. sand+glass.csv has one depth, in uniform flow.
  gravel+glass:
    taps: {y1: 4 m, y2: 7 m, y3: 10 m}
    heads: above-invert
