# Short jobs run in Snakemake's own process, so that none has to wait for Python to start.
force-use-threads: true
# The default scheduler is very slow with thousands of jobs.
scheduler: greedy
# Without this limit, the greedy scheduler examines every waiting job whenever a job ends.
scheduler-subsample: 32
