import pandas as pd

import rugosity

include: rugosity.SNAKEFILE


rule millimetres:
    input:
        "results/tables/materials.csv",
    output:
        "results/millimetres.csv",
    run:
        table = pd.read_csv(input[0], index_col="test")
        (1000 * table.roughness_m).round(3).rename("roughness_mm").to_csv(output[0])
