"""Builds in parts, on real clusters that listen on the loopback address only."""

import os
import signal
import threading
import time

import psutil
import pytest

from adam.cluster import building, joining
from adam.cluster.client import connected
from adam.formats.data_files import write_dataset
from adam.formats.dataset import Dataset
from adam.formats.xpt import read_xpt
from tests.adam.small_study import built, extended, make
from tests.support import PILOT, ROOT, frame, needs_reference, run

ACROSS = {
    "Rules": extended(
        "Rules",
        "ADSL | AGE | | count(USUBJID, across: SEX)",
        "ADLB | PCHG | AVAL > 20 | AVAL - mean(AVAL, across: PARAMCD) + ADSL.AGE",
    ),
    "Variables": extended("Variables", "ADSL | AGE", "ADLB | PCHG"),
    "Datasets": ("USUBJID, PARAMCD, ADT", "ADT, USUBJID, PARAMCD"),
    "lb": extended("lb", "S | 003 | 1 | ALT | 41 | 2021-07-01", "S | 003 | 2 | ALT | 43 | 2021-08-01"),
    "supplb": """
        USUBJID | IDVAR | IDVARVAL | QNAM  | QVAL
        001     | LBSEQ | 1        | AVALC | remark
        003     | LBSEQ | 2        | AVALC | long remark""",
}
ACROSS["Variables"] += "\nADLB | AVALC"


@pytest.fixture(autouse=True)
def fixed_time(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")


@pytest.fixture(scope="module")
def client():
    with connected(2, None) as client:
        yield client


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def in_parts(client, study, *options):
    return run("adam", "build", study, "--scheduler", client.scheduler.address, *options)


def test_a_local_cluster_listens_on_loopback_only(client):
    processes = [psutil.Process(), *map(psutil.Process, client.run(os.getpid).values())]
    listening = [each.laddr.ip for p in processes for each in p.net_connections() if each.status == "LISTEN"]
    assert set(listening) == {"127.0.0.1"}


def test_workers_give_the_bytes_of_a_plain_build_also_for_rules_across_subjects(tmp_path, monkeypatch):
    monkeypatch.setattr(building, "SUBJECTS_PER_PART", 1)
    plain = files(built(tmp_path / "plain", **ACROSS))
    assert b"long remark" in plain["adlb.xpt"]
    assert files(built(tmp_path / "parts", "--workers", "1", "--verify", **ACROSS)) == plain


def test_a_studys_own_function_sees_all_subjects(tmp_path, client):
    code = (
        "import adam\n@adam.register\ndef centred(x: adam.Number) -> adam.Number:\n    return x - x.mean()\n"
    )
    (tmp_path / "functions.py").write_text(code)
    plain = files(built(tmp_path, "--allow-python", Rules=("AVAL - START", "centred(AVAL)")))
    assert in_parts(client, tmp_path, "--allow-python", "--out", tmp_path / "parts").status == 0
    assert files(tmp_path / "parts") == plain


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"Rules": extended("Rules", "ADLB | | | drop_rows(AVAL > mean(AVAL, across: PARAMCD))")},
            "Rules!D9: This rule",
        ),
        (
            {"Rules": ("AVAL - START", "max(AVAL, across: PARAMCD) - LB.LBSTRESN")},
            "Rules!D8: This rule looks across",
        ),
        ({"Datasets": ("USUBJID, PARAMCD, ADT", "ADT")}, "Add USUBJID to its keys"),
        ({"lb": extended("lb", "S | 004 | 1 | ALT | 1 | 2021-08-01")}, "record 4: Subject 004 is not in DM"),
        ({"dm": ("003     | F", "003 | U")}, "the codelist SEX lacks"),
    ],
)
def test_what_cannot_be_built_in_parts_is_refused_by_name(tmp_path, client, changes, message):
    done = in_parts(client, make(tmp_path, **changes))
    assert (done.status, message in done.stderr) == (2, True), done.stderr
    assert not list(tmp_path.glob("out/**/*.xpt"))


def build_with_a_worker_killed(client, study, sdtm, out):
    def kill_one_that_derives():
        while not finished.is_set():
            is_deriving = any(out.parent.glob(".*/new/*/*/adsl.derived.arrow"))
            if is_deriving and (busy := [worker for worker, tasks in client.processing().items() if tasks]):
                killed.append(pids[busy[0]])
                return os.kill(killed[0], getattr(signal, "SIGKILL", signal.SIGTERM))
            time.sleep(0.01)
        return None

    client.wait_for_workers(2)
    pids, killed, finished = client.run(os.getpid), [], threading.Event()
    killer = threading.Thread(target=kill_one_that_derives)
    killer.start()
    done = in_parts(client, study, "--sdtm", sdtm, "--out", out)
    finished.set()
    killer.join()
    assert (done.status, len(killed)) == (0, 1), done.stderr


@pytest.mark.parametrize(
    ("study", "sdtm"),
    [
        ("bone_markers", ROOT / "sdtm_fixtures" / "bone_markers"),
        pytest.param("cdisc_pilot", PILOT / "sdtm", marks=needs_reference),
    ],
    ids=["csv", "xpt and parquet"],
)
def test_a_whole_study_has_the_same_bytes_though_a_worker_is_killed(
    tmp_path, client, monkeypatch, study, sdtm
):
    monkeypatch.setattr(building, "SUBJECTS_PER_PART", 45 if study == "bone_markers" else 110)
    study = ROOT / "metadata" / study
    assert run("adam", "build", study, "--sdtm", sdtm, "--out", tmp_path / "plain").status == 0
    build_with_a_worker_killed(client, study, sdtm, tmp_path / "parts")
    assert files(tmp_path / "parts") == files(tmp_path / "plain")


def with_lb_dates(folder, ending, dates):
    """The small study, with a record for each of its three subjects in turn."""
    (make(folder) / "sdtm" / "lb.csv").unlink()
    lb = frame(USUBJID=["001", "002", "003"], LBSEQ=[1] * 3, LBSTRESN=[20, 30, 40], LBDTC=dates)
    write_dataset(Dataset("LB", lb.assign(STUDYID="S", LBTESTCD="ALT")), folder / "sdtm" / f"lb.{ending}")
    return folder


@pytest.mark.parametrize("ending", ["xpt", "parquet", "csv", "json", "ndjson"])
def test_one_subjects_date_tells_how_to_read_anothers(tmp_path, client, monkeypatch, ending):
    monkeypatch.setattr(building, "SUBJECTS_PER_PART", 1)
    study = with_lb_dates(tmp_path, ending, ["03/04/2021", "05/06/2021", "25/04/2021"])
    parts = in_parts(client, study, "--out", tmp_path / "parts")
    assert (parts.status, parts.stderr.count("Because of '25/04/2021'")) == (0, 1), parts.stderr
    dates = read_xpt(tmp_path / "parts" / "adlb.xpt").frame["ADT"]
    assert dates.dt.strftime("%Y-%m-%d").tolist() == ["2021-04-03", "2021-06-05", "2021-04-25"]
    assert run("adam", "build", study, "--out", tmp_path / "plain").status == 0
    assert files(tmp_path / "parts") == files(tmp_path / "plain")


def test_parts_may_not_each_have_their_own_order_of_day_and_month(tmp_path, client, monkeypatch):
    monkeypatch.setattr(building, "SUBJECTS_PER_PART", 1)
    study = with_lb_dates(tmp_path, "xpt", ["25/04/2021", "04/25/2021", "2021-04-25"])
    parts, whole = in_parts(client, study), run("adam", "build", study)
    assert (parts.status, parts.stderr) == (2, whole.stderr)
    assert "row 1, column LBDTC: '25/04/2021' may have the day or the month first" in parts.stderr


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: [row.replace(b"002", b"00X") for row in rows], "USUBJID in row 5 as written"),
        (lambda rows: [*rows[:-2], rows[-1], rows[-2]], "in row 4 as written"),
        (lambda rows: rows[:-1], "does not end after its 5 rows"),
        (lambda rows: [*rows, rows[-1]], "does not end after its 5 rows"),
    ],
    ids=["a wrong byte", "rows swapped", "a row lost", "a row twice"],
)
def test_verify_reads_the_joined_file(tmp_path, client, monkeypatch, spoil, message):
    monkeypatch.setattr(building, "SUBJECTS_PER_PART", 1)
    study, join = make(tmp_path, **ACROSS), joining.encoded_rows

    def faulty(job, name, stretches):
        rows = list(join(job, name, stretches))
        return spoil(rows) if name == "ADLB" else rows

    monkeypatch.setattr(joining, "encoded_rows", faulty)
    done = in_parts(client, study, "--verify")
    assert (done.status, "adlb.xpt: " in done.stderr, message in done.stderr) == (2, True, True), done.stderr
    assert not list(tmp_path.glob("out/**/*.xpt"))


def test_verify_takes_parts_and_datasets_without_rows(tmp_path, client):
    study = make(tmp_path, lb="STUDYID | USUBJID | LBSEQ | LBTESTCD | LBSTRESN | LBDTC")
    done = in_parts(client, study, "--verify")
    assert done.status == 0, done.stderr
    assert read_xpt(tmp_path / "out" / "adam" / "adlb.xpt").frame.empty
