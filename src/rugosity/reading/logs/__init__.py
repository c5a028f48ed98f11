"""Turn a logger's samples into one row of means for each run. From there on, a log is read as any table is.

`means.average_logs` runs steps 2 to 6.

1. layout.py        the header and the column of times, from the first rows of the log
2. run_sheet.py     which file belongs to which run, if each run has a file
3. samples.py       all the samples as arrays; clock.py reads their times
4. find_windows.py  the window of steady samples for each run and each zero reading; plateaus.py finds the steps
5. checks.py        the columns and the windows that cannot be used
6. means.py         the mean of each window, in SI
7. traces.py        the counts and the thinned signals that the report shows

window.py defines a window, and signals.py holds the statistics of one signal. analysis/measurement/sample_errors.py
uses both to find the random error of each run.
"""
