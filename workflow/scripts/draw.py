import gc

from rugosity.pipeline import jobs

gc.set_threshold(100_000)  # imports and font subsetting make many small objects, and little garbage

plan = jobs.open_plan(snakemake.config)
if slug := snakemake.wildcards.get("slug"):
    jobs.run("draw_test", snakemake.log, plan, slug)
else:
    jobs.run("draw_overview", snakemake.log, plan)
