# SYNTHETIC. Nothing here was measured: the records were computed from K = 1.2 mm (sand) and
# 6 mm (gravel) between smooth walls, with random errors added. The gravel has a survey, with a row
# for each station. The sand has one depth for each run, in uniform flow.
format: 1
title: Beds in a glass-walled flume (synthetic)

section: {shape: flume, width: 0.40 m}
water: {temperature: 18}

# The roughness of the walls is known, and that of the bed is unknown. This is the side-wall correction.
solve: floor
materials:
  glass: {label: Glass, roughness: 0}
  sand: {label: Sand}
  gravel: {label: Gravel}

uncertainty:
  shared: {size: 0.5 mm, discharge: 1 %, slope: 0.00002, zero: 0.2 mm}
  per_run: {head: 0.3 mm, discharge: 0.5 %}
