# SYNTHETIC. Nothing here was measured: the record was computed from K = 30 mm for the
# shotcrete, with random errors added.
format: 1
title: Field test of a headrace tunnel (synthetic)

# data/concrete+shotcrete.csv has a concrete floor and shotcrete walls. The K of the shotcrete is unknown.
section: {shape: d-shaped, width: 6 m}
water: {temperature: 12}
materials:
  shotcrete: {label: Shotcrete}
  concrete: {label: Concrete, roughness: {value: 0.6 mm, uncertainty: 0.2 mm}}
  steel: {label: Steel, roughness: {value: 0.1 mm, uncertainty: 0.03 mm}}

# The reaches, in order from the intake. Each has the section and the linings above, unless it names others.
reaches:
  - {length: 1800 m, local_losses: {value: 0.35, uncertainty: 0.1}}
  - {length: 900 m, section: {shape: d-shaped, width: 5.4 m}}
  - {length: 300 m, section: {shape: circular, diameter: 4.8 m}, material: steel, local_losses: 0.1}

# Each station is a column of the record. Elevations are above sea level.
taps:
  reservoir: {at: 0 m, still: true}
  P1: {at: 400 m, elevation: 571.4 m}
  P2: {at: 2200 m, elevation: 568.1 m}
  shaft: 3000 m

uncertainty:
  shared: {size: 0.5 %, discharge: 1.5 %, zero: 10 mm}
  per_run: {head: 5 mm, discharge: 0.5 %}
