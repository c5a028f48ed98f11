# SYNTHETIC. The records were computed, to fit the configs in the manual's records.md and channels.md.
section: {shape: circular, diameter: 52.5 mm}
water: {temperature: 20}
compare: [[steel, iron]]
tests:
  steel: {file: bench.xlsx, sheet: Monday, table: B6:F15, length: 4 m}
  iron:
    file: bench.xlsx
    sheet: Tuesday
    where: {pipe: 2}
    manometer: {liquid: water, under: air}
    columns: {head_loss: [transducer, manometer], length: span}
  pvc:
    file: old/pvc.dat
    header: false
    columns: {discharge: A, head_loss: C}
    units: {A: L/s, C: mm}
    missing: [-9999]
    length: 4 m
  canal:
    section: {shape: trapezoidal, width: 0.2 m, side_slope: 1.5}
    slope: 0.002
  sewer:
    section: {shape: circular, diameter: 300 mm}
    flow: part-full
    slope: 0.002
