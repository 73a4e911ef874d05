"""`sfem motions`."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

import sfem
from sfem.cli import app
from sfem.commands.init import shipped_record
from sfem.study.sample.evaluation import realise
from tests.shaking.studies import EUROCODE, SHORT, write


@pytest.mark.slow
def test_it_writes_what_the_study_would_use_as_records_that_can_be_read(tmp_path):
    record = f"[[ground_motions]]\nname = '..a b'\nfiles = '{shipped_record('ridgecrest_ccc.csv')}'"
    keys = f"{SHORT}\nscale = {{ mean = 2, cov = 0.1 }}\n{record}\n{EUROCODE}"
    path, out = write(tmp_path, keys), tmp_path / "motions"
    done = CliRunner().invoke(app, ["motions", str(path), "--out", str(out), "--samples", "3"])
    assert done.exit_code == 0, done.output
    assert "Factor" in done.output and (out / "spectra.png").stat().st_size > 10_000
    names = json.loads((out / "motions.json").read_text())["files"]
    assert names == ["synthetic.0.csv", "synthetic.1.csv", "synthetic.2.csv", "a_b.csv"]

    study = sfem.load_study(path).override(samples=3)
    for name, ground_motion in ((names[2], "synthetic"), (names[3], "..a b")):
        used = realise(study, ground_motion, study.design.row(2))[1].acceleration
        written = sfem.read_record(out / name)
        assert not written.warnings
        assert np.transpose([each.acceleration for each in written.channels]) == pytest.approx(used)

    assert set(sfem.motions(study, out, samples=1).files) == set(out.glob("*.csv"))
    (out / "mine.csv").write_text("kept")
    with pytest.raises(sfem.InputError, match=r"other files, such as mine\.csv"):
        sfem.motions(study, out)
