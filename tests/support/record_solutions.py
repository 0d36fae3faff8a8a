"""Has the real solvers write the files in tests/data/solutions. Run it from tests/: python -m support.record_solutions

Name some solvers to record only those. COPT and Xpress need `pip install coptpy xpress`.
The files are committed, so that the readers are tested where those solvers are absent.
"""

import gzip
import sys
import tempfile
from pathlib import Path

import greenshop
from support.cases import DATA, case
from support.solvers import IMPORTED, solve_outside

# How each run ends, with its workbook and its options. The time limits are what makes the last two end as they do.
RUNS = {
    "optimal": ("family-order-trap", {"model": "m2"}),
    "infeasible": ("flowshop-3", {"model": "paper", "limits": {"makespan": 200}, "objective": "energy"}),
    "timed-out": ("family-2x10", {"model": "m2"}),
    "nothing": ("family-2x10", {"model": "m2"}),
}
_SECONDS = {"optimal": 60.0, "infeasible": 60.0, "timed-out": 3.0, "nothing": 0.0}


def main():
    for ending, (name, options) in RUNS.items():
        with tempfile.TemporaryDirectory() as scratch:
            model = greenshop.export(case(name), Path(scratch) / "model.lp", **options).path
            for solver in sys.argv[1:] or IMPORTED:
                for path in solve_outside(solver, model, Path(scratch), _SECONDS[ending])[0].values():
                    content = path.read_bytes().replace(f"{scratch}/".encode(), b"")
                    (DATA / "solutions" / f"{ending}-{path.name}.gz").write_bytes(gzip.compress(content, mtime=0))


if __name__ == "__main__":
    main()
