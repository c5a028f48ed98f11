# Short jobs run in Snakemake's own process, which spares each one the start of Python.
force-use-threads: true
# The default scheduler slows sharply at thousands of jobs.
scheduler: greedy
