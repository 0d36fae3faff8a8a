import shutil
import subprocess

import pytest

import greenshop
from support.cases import FORMULATIONS, SMALLEST, case


def test_rows_keep_the_papers_symbols_and_numbers(tmp_path):
    text = greenshop.export(case("family-paper"), tmp_path / "m1.tex", model="m1").path.read_text()
    assert r"T_{k,i} \ge S_{k,i} + \Lambda_{k,i} + \mathit{pt}_{k,i} - \mathit{dd}_{k,i}" in text
    assert all(rf"\tag{{{number}}}" in text for number in range(2, 20))
    assert "lateness counts as tardiness" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize(("problem", "model"), FORMULATIONS)
def test_every_formulation_compiles_and_fits_the_page(problem, model, tmp_path):
    greenshop.export(case(SMALLEST[problem][0]), tmp_path / "model.tex", model=model)
    finished = subprocess.run(["pdflatex", "-halt-on-error", "model.tex"], cwd=tmp_path, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout[-800:]
    assert "Overfull \\hbox" not in finished.stdout
