"""Logs, columns and windows that cannot be used, and those that the user should know about."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rugosity.logs.channels import Channels, Joined
from rugosity.logs.samples import Samples
from rugosity.logs.window import LEAST_SAMPLES, Window
from rugosity.messages import Fault, InputError, counted, listed
from rugosity.records.names import keeps_run
from rugosity.records.notes import Notes
from rugosity.records.rows import matching
from rugosity.sources import Sources

MOST_BYTES = 1_000_000_000  # of one test's logs together
MOST_FILES = 10_000
MUCH_MASKED = 0.1


def refuse_large(sources: Sources) -> None:
    paths = [log.path for log in sources.logs] or [path for path in [sources.record] if isinstance(path, Path)]
    size = sum(path.stat().st_size for path in paths if path.is_file())
    if size > MOST_BYTES or len(paths) > MOST_FILES:
        problem = f"this test's logs are over the limit of {'1 GB' if size > MOST_BYTES else '10,000 files'}"
        raise InputError(Fault(str(paths[0]), problem, "Split them into tests, or keep every tenth sample."))


def refuse_unloggable(channels: Channels, table: Joined) -> None:
    for column in channels.gauged:
        if column.role in ("volume", "volume_start", "volume_end", "mass", "time"):
            remedy = "Log the discharge, or put this reading on a sheet with a row for each run."
            raise InputError(table.fault(f"a {column.role} has no mean over a run", remedy, column.header))
    if not channels.gauged:
        remedy = "Name the column that is logged:" + channels.test.paste("log: {columns: {head_loss: HEADER}}")
        raise InputError(table.log.fault("neither the flow nor a head is read from the log", remedy))


def wanted_samples(channels: Channels, samples: Samples, notes: Notes) -> Samples:
    """Those that `where` takes, less those that a column of exclusions marks."""
    test, wanted = channels.test, np.ones(len(samples), bool)
    for name, header in channels.columns.where.items():
        if header.logged:
            labels = samples.labels[header.text].carried()
            wanted &= matching(np.array(labels.names, object), test.rig.where[name])[labels.codes]
            if np.count_nonzero(wanted) < LEAST_SAMPLES:
                remedy = f"That column holds {listed(map(repr, labels.names[1:]))}."
                raise InputError(
                    Fault.in_config(test.key("where", name), f"no samples of {samples.file} match", remedy)
                )
    if marks := samples.labels.get(channels.label("exclude")):
        kept = np.array(list(map(keeps_run, marks.names)))[marks.codes]
        if np.count_nonzero(wanted & kept) < LEAST_SAMPLES:
            raise InputError(Fault(samples.file, "every sample is marked as excluded", "Exclude its run instead."))
        if marked := int(np.count_nonzero(wanted & ~kept)):
            notes.note("samples", f"Left out, as {samples.file} marks them so: {counted(marked, 'sample')}.")
        wanted &= kept
    return samples.take(wanted)


def screen_windows(windows: Sequence[Window], notes: Notes) -> None:
    """Refuse one without samples or without a steady part, and count what is masked."""
    windows = list(dict.fromkeys(windows))
    for window in windows:
        if (kept := int(window.kept.sum())) < LEAST_SAMPLES:
            problem = f"run {window.run!r} has {counted(kept, 'sample')} with all of its readings, once it has settled"
            notes.refuse(window.fault(problem, "Check `log.skip`, `missing` and `decimal`, or exclude the run."))
    notes.raise_faults()
    if not windows:
        return
    scales = np.abs([[course.level for course in window.courses] for window in windows]).max(axis=0).tolist()
    for window in windows:
        if not window.by_hand and window.is_ramp(scales):
            remedy = "Exclude it, or give its window under `log.windows`."
            notes.refuse(window.fault(f"run {window.run!r} has no steady part: it changes by over 20 %", remedy))
    notes.raise_faults()
    counts = {reason: sum(int(w.masks[reason].sum()) for w in windows) for reason in windows[0].masks}
    notes.note(
        "samples",
        f"{counted(sum(int(window.kept.sum()) for window in windows), 'sample')} are averaged, in "
        f"{counted(len(windows), 'window')}. Masked in those are {counts['missing']:,} with a missing reading, "
        f"{counted(counts['dropouts'], 'dropout')} and {counted(counts['spikes'], 'spike')}.",
    )
    if poor := [window.run for window in windows if np.mean(window.kept) < 1 - MUCH_MASKED]:
        text = f"Over a tenth of the samples are masked in run {listed(poor)}"
        notes.warn("masked", f"{text}: see windows.csv, and the figure of the traces.")
