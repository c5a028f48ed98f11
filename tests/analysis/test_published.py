from support import PIPE, campaign, edit, pipe_record

from rugosity import analyse
from rugosity.results.saved.tidy import to_csv


def test_an_earlier_runs_table_shows_what_a_revision_changed(tmp_path):
    first = analyse(campaign(tmp_path, PIPE, a=pipe_record(run=["007", "=1", "3", "007", "5"], series=list("AAABB"))))
    (tmp_path / "submitted.csv").write_text(to_csv(first.runs))
    campaign(tmp_path, PIPE + "published: submitted.csv")
    assert set(analyse(tmp_path).published.status) == {"met"}
    edit(tmp_path / "config.yaml", "length: 4 m", "length: 4.02 m")
    met = analyse(tmp_path).published.groupby("quantity").met.mean()
    assert (met["reynolds"], met["friction_factor"]) == (1, 0)


def test_a_run_that_we_lack_is_not_met(tmp_path):
    campaign(tmp_path, PIPE + "published: {file: old.csv, tolerances: {discharge: 1 %}}", a=pipe_record())
    (tmp_path / "old.csv").write_text("test;run;discharge\na;1;0,00201\na;2;0,003\na;9;0,002\n")
    assert list(analyse(tmp_path).published.status) == ["met", "not met", "no value"]


def test_faults_of_the_earlier_table(cli, tmp_path):
    campaign(tmp_path, PIPE + "published: {file: old.csv, tolerances: {reynolds: 1 %}}", a=pipe_record())
    assert "old.csv: cannot be read" in cli("check", tmp_path).err
    (tmp_path / "old.csv").write_text("test,run,reynolds\na,1,5\na,2,many\n")
    assert "line 3, column C 'reynolds'" in cli("check", tmp_path).err
