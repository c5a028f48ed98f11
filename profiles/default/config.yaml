# Short jobs run in Snakemake's own process, which spares each one the start of Python.
force-use-threads: true
# The default scheduler slows sharply at thousands of jobs.
scheduler: greedy
# Even that one weighs every waiting job each time that one ends.
scheduler-subsample: 32
