"""The converters of the public benchmark sets, on made-up files in each repository's layout."""

import sys
from dataclasses import replace
from datetime import datetime, time

import pytest

import greenshop
from support.cases import ROOT

sys.path.insert(0, str(ROOT / "python" / "benchmarks"))
import convert

sys.path.pop(0)  # its modules have common names, which other tests should not see

# Two machines and two jobs. The second job has one operation, though Process1 says two.
FLEXIBLE = """// nbJobs = 9;
nbProcess=2; nbJobs =2; /* nbMchs = 9; */
nbMchs = 2;
Process1=[2,2]; pidle=[2,3]; EnergyS = [7 9]; TB=[1,1];
x=[
[[1,0,], // the first job
[1,0,],],
[[1,1,],[0,0,],],
];
ptime = [[[25 0] [14 0]] [[36 45] [0 0]]];
power1 = [[[2.3 0] [6 0]] [[1.5 7.1] [0 0]]];
"""
PRICES = ",".join(str(100 + hour) for hour in range(24))
PRICE_ROWS = [[time(hour), 100 + hour] for hour in range(24)]
POWER = """2 2 99
1 5 0 4
0 3 1 6
// basic
1 10 2 77 0 20
0 30 1 40
// peak
1 1 0 2
1 4 0 3
// length of the peak
1 2 0 0
0 3 1 1
// limits
2
0 50
8 45
"""
HAM = "JSP TOU Dataset - Ham 2020"
CLONES = {
    "energy-fjsp": {
        "Instances/Behnke2.dat": FLEXIBLE,
        "CP2.mod": "int nbP = ...;\nint P = 4;// common\n",
        "_Behnke_results.txt": "m\tinst\te_total\nA\tBehnke2.dat\t71.49999998\t3\nA\tBehnke20.dat\tnfs\n",
        "_Behnke_result - CP.txt": "m\tinst\te_total\nB\tBehnke2.dat\t80\n",
    },
    "power-jobshop": {
        "dataset/JSPPR_1_4x4.txt": POWER,
        "results/sat/summary.csv": "instance,makespan,best_bound\nJSPPR_1_4x4.txt,17,15\n",
    },
    "tardiness": {"instances/la01": "# made up\n5 2\n0 4 1 6\n1 1 0 2\n0 5 1 2\n1 9 0 11\n0 1 1 1\n"},
    "tou-jobshop": {
        f"{HAM}/Bilge/E11e.dat": "nj = 2;\nnm = 2;\npidle = [1 3];\nOps = {<1 1 2 6 0 3 7> <1 2 1 2 1 2 4>\n"
        "<2 1 2 5 1 3 3>};",
        f"{HAM}/JSP_TOU_CP.mod": f"int P = 8;\nint ep[1..2]=[0,0];\nint p[1..24]=[{PRICES}];",
        f"{HAM}/Bilge/_summary.txt": "m\tins\te_t\tcmax\tgap\nJSP_TOU_CMAX\tE11\t9\t9\t0\n"
        "JSP_TOU_CP1\tE11\t1234567\t11\t9.9e-09\n",
    },
    "tou-fjsp": {
        "Instances/sfjs03.dat": FLEXIBLE,
        "Instances/Behnke1.dat": FLEXIBLE,
        "CP.mod": f"int P = 20;\nint p[0..23]=[{PRICES}];",
        "Results/_fattahi_hr_summary_lex.txt": "m\tinst\te_total\tgap\tcmax\nMIP\tsfjs03\t1\t0\t40\n"
        "CP\tsfjs03\t55.5\t0\t12\n",
        "Results/_Behnke_hr_summary_lex.txt": "m\tinst\te_total\tgap\tcmax\nCP\tBehnke1.dat\t900\t0.2\t90\n",
        "Results/_fattahi_hr_detail_lex.txt": "m\tdown_s\tdown_e\n1\t1\t2\n2\t1\t2\n ! log\nCP\tsfjs02\t1\n"
        "m\tdown_s\tdown_e\n1\t3\t5\n2\t9\t11\n ! log\nm\tj\to\n1\t1\t1\nCP\tsfjs03\t1\nMIP\tsfjs03\t1\n"
        "m\tdown_s\tdown_e\n1\t6\t7\n2\t6\t7\nCP\tsfjs04\t1\n",
        "Results/_behnke_hr_detail_lex.txt": "m\tdown_s\tdown_e\n1\t0\t4\n2\t85\t89\nCP\tBehnke1.dat\t1\n",
    },
}


def clone(folder, texts):
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, newline="\r\n")
    return folder


def read(folder, set_name, name, changed=None):
    """One instance's tables without their headers, once greenshop has accepted them, and its bounds."""
    source = convert.SETS[set_name]
    path = clone(folder, CLONES[set_name] | (changed or {})) / source.files[name]
    tables = source.tables(folder, path)
    convert.from_tables(source.problem, tables, name)
    bodies = {sheet: dict(rows) if sheet == "Settings" else rows[1:] for sheet, rows in tables.items()}
    return bodies, source.bounds and source.bounds(folder, path)


def test_energy_fjsp_takes_the_common_power_from_the_model_and_the_best_of_all_runs(tmp_path):
    tables, bounds = read(tmp_path, "energy-fjsp", "behnke02")
    assert tables == {
        "Settings": {"common power": 4},
        "Machines": [["M1", 2, 7], ["M2", 3, 9]],
        "Operations": [
            ["J1", 1, "M1", 25, 2.3],
            ["J1", 1, "M2", 36, 1.5],
            ["J1", 2, "M2", 45, 7.1],
            ["J2", 1, "M1", 14, 6],
        ],
    }
    assert bounds == (None, 71.5)


def test_a_published_value_below_the_proven_optimum_is_not_taken(tmp_path):
    changed = {"Instances/Kacem1.dat": FLEXIBLE, "_Kacem_result.txt": "m\tinst\te_total\nA\tKacem1.dat\t1\n"}
    lower, upper = read(tmp_path, "energy-fjsp", "kacem01", changed)[1]
    assert lower == upper > 1


def test_a_peak_adds_to_the_basic_power_and_a_pair_for_a_spare_machine_is_dropped(tmp_path):
    tables, bounds = read(tmp_path, "power-jobshop", "JSPPR_1_4x4")
    assert tables["Operations"] == [
        ["J1", 1, "M2", 2, 11],
        ["J1", 1, "M2", 3, 10],
        ["J1", 2, "M1", 4, 20],  # no peak
        ["J2", 1, "M1", 3, 33],  # nothing but a peak
        ["J2", 2, "M2", 1, 44],
        ["J2", 2, "M2", 5, 40],
    ]
    assert tables["Power limits"] == [[0, 50], [8, 45]]
    assert bounds == (15, 17)


@pytest.mark.parametrize(
    ("name", "peaks", "power"),
    [("JSPPR_3_6x4", "1 10 2 77 0 20", 11), ("JSPPR_3_6x4", "1 6 0 2", 16), ("JSPPR_3_5x4", "1 10 0 20", 20)],
    ids=["damaged", "mended at the source", "another file"],
)
def test_only_the_misplaced_line_is_restored_from_a_sibling(tmp_path, name, peaks, power):
    changed = {
        f"dataset/{name}.txt": POWER.replace("1 1 0 2", peaks),
        "dataset/JSPPR_3_7x4.txt": POWER,
        "results/sat/summary.csv": f"instance,makespan,best_bound\n{name}.txt,1,1\n",
    }
    assert read(tmp_path, "power-jobshop", name, changed)[0]["Operations"][0] == ["J1", 1, "M2", 2, power]


def test_tardiness_follows_the_rule_of_singer_and_pinedo(tmp_path):
    tables, bounds = read(tmp_path, "tardiness", "la01_f13")
    # The jobs' work is 10, 3, 7, 20 and 2.
    assert tables["Orders"] == [["J1", 13, 4], ["J2", 3, 2], ["J3", 9, 2], ["J4", 26, 2], ["J5", 2, 1]]
    assert tables["Settings"] == {"start": datetime(2027, 1, 11), "end": 42, "objective": "tardiness"}
    assert tables["Routings"][:3] == [["J1", 1, "M1", 4], ["J1", 2, "M2", 6], ["J2", 1, "M2", 1]]
    assert bounds is None


def test_tou_jobshop_moves_idle_power_into_the_common_power(tmp_path):
    tables, bounds = read(tmp_path, "tou-jobshop", "e11")
    assert (tables["Settings"]["common power"], tables["Settings"]["end"]) == (8 + 1 + 3, 2 * 11)
    assert tables["Routings"] == [["J1", 1, "M2", 6, 4, "no"], ["J1", 2, "M1", 2, 3, "no"], ["J2", 1, "M2", 5, 0, "no"]]
    assert tables["Prices"] == PRICE_ROWS
    assert bounds == (1234567, 1234567)


@pytest.mark.parametrize(
    ("name", "hours", "end", "downtime", "values"),
    [
        ("sfjs03", [3, 4, 5, 1], 12, [["M1", 3, 5], ["M2", 9, 11]], (55.5, 55.5)),
        ("behnke1", [25, 36, 45, 14], 90, [["M1", 0, 4], ["M2", 85, 89]], (None, 900)),
    ],
)
def test_tou_fjsp_takes_its_end_and_downtime_from_the_published_run(tmp_path, name, hours, end, downtime, values):
    tables, bounds = read(tmp_path, "tou-fjsp", name)
    assert (tables["Settings"]["common power"], tables["Settings"]["end"]) == (2.5, end)
    assert [row[3] for row in tables["Routings"]] == hours
    assert [row[4] for row in tables["Routings"]] == [2.1, 1.2, 6.8, 5.8]
    assert (tables["Downtime"], tables["Prices"], bounds) == (downtime, PRICE_ROWS, values)


@pytest.mark.parametrize(
    ("set_name", "name", "file", "old", "new", "message"),
    [
        ("energy-fjsp", "behnke02", "Behnke2.dat", "[7 9]", "[7]", "EnergyS must be 2 numbers, but is 1"),
        ("energy-fjsp", "behnke02", "Behnke2.dat", "[14 0]", "[14]", "the rows of ptime differ"),
        ("energy-fjsp", "behnke02", "Behnke2.dat", "7.1", "-7", 'power1 has "-7" where a number'),
        ("energy-fjsp", "behnke02", "Behnke2.dat", "[7 9]", "[7 9", "every bracket closed"),
        ("energy-fjsp", "behnke02", "Behnke2.dat", "nbJobs =2", "nbJobs =0", "nbJobs is 0"),
        ("energy-fjsp", "behnke02", "Behnke2.dat", "[1,0,],],", "[0,0,],],", "Look at job 2"),
        ("energy-fjsp", "behnke02", "CP2.mod", "int P", "int Q", 'there is no "P = ...;"'),
        ("energy-fjsp", "behnke02", "CP.txt", "80", "Fail", 'line 2: there is no number under "e_total"'),
        ("power-jobshop", "JSPPR_1_4x4", "4x4.txt", "2 2 99", "2 2", "line 1: this must be the numbers of jobs"),
        ("power-jobshop", "JSPPR_1_4x4", "4x4.txt", "0 30 1 40", "0 30 0 40", "line 6: there must be one value"),
        ("power-jobshop", "JSPPR_1_4x4", "4x4.txt", "0 30 1 40\n", "", "a line for each of the 2 jobs"),
        ("power-jobshop", "JSPPR_1_4x4", "4x4.txt", "0 3 1 1", "0 4 1 1", "job 2 on machine 0 outlasts"),
        ("power-jobshop", "JSPPR_1_4x4", "4x4.txt", "8 45\n", "", "line 14: this must count"),
        ("power-jobshop", "JSPPR_1_4x4", "4x4.txt", "8 45", "8 x", "line 16: "),
        ("power-jobshop", "JSPPR_1_4x4", "4x4.txt", "// peak\n", "", "there must be 5 blocks"),
        ("tardiness", "la01_f13", "la01", "0 5 1 2", "0 5 7 2", "line 5: there is no machine 7"),
        ("tou-jobshop", "e11", "E11e.dat", "<2 1 2", "<2 1 0", "job 2 uses machine 0"),
        ("tou-jobshop", "e11", "_summary.txt", "CP1", "M1", 'no row has "JSP_TOU_CP1" under "m"'),
        ("tou-fjsp", "sfjs03", "fattahi_hr_detail_lex.txt", "m\tdown_s\tdown_e\n1\t3", "", "no CP run of sfjs03"),
    ],
)
def test_bad_input_is_named_with_its_file(tmp_path, set_name, name, file, old, new, message):
    ((path, text),) = ((path, text) for path, text in CLONES[set_name].items() if path.endswith(file))
    with pytest.raises(greenshop.InputError) as error:
        read(tmp_path, set_name, name, {path: text.replace(old, new)})
    assert str(error.value).startswith(str(tmp_path / path)) and message in str(error.value)


def test_the_command_writes_what_it_can_and_names_what_is_missing(tmp_path, capsys):
    checkout, folder = clone(tmp_path / "clone", CLONES["energy-fjsp"]), tmp_path / "energy-fjsp"
    clone(folder, {"bounds.csv": "someone's own values"})
    assert convert.main(["energy-fjsp", str(checkout), str(tmp_path)]) == 2
    assert "Kacem1.dat: cannot be read" in capsys.readouterr().err
    assert greenshop.read_instance(folder / "behnke02.xlsx").problem == "flexible-jobshop"
    assert (folder / "bounds.csv").read_text() == "name,lower,upper\nbehnke02,,71.5\n"
    assert (folder / "bounds.kept-1.csv").read_text() == "someone's own values"


def test_a_set_without_published_values_gets_no_bounds(tmp_path, monkeypatch):
    monkeypatch.setitem(convert.SETS, "tardiness", replace(convert.SETS["tardiness"], files={"a": "instances/la01"}))
    assert convert.main(["tardiness", str(clone(tmp_path / "clone", CLONES["tardiness"])), str(tmp_path)]) == 0
    assert [path.name for path in (tmp_path / "tardiness").iterdir()] == ["a.xlsx"]


def test_the_wrong_clone_gets_one_error(tmp_path, capsys):
    assert convert.main(["tou-fjsp", str(tmp_path), str(tmp_path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.endswith("Is this a clone of github.com/hamcruise/FJSP-TOU?")
