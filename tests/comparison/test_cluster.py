import os
import signal
import time

import distributed
import psutil
import pytest

import startcost as sc
from startcost.comparison.cluster import local_cluster
from tests.comparison.models import selling

NAMES = ["1bin", "matching", "3bin", "flow"]


def test_a_killed_worker_loses_no_run_and_doubles_none(tmp_path):
    victim = tmp_path / "victim"
    with local_cluster(2) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        workers = set(client.run(os.getpid).values())
        family = [psutil.Process(pid) for pid in (os.getpid(), *workers)]
        sockets = [each for process in family for each in process.net_connections()]
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}

        def build(formulation):
            if formulation == "3bin" and not victim.exists() and os.getppid() in workers:
                victim.write_text(str(os.getpid()))
                os.kill(os.getppid(), signal.SIGKILL)
                time.sleep(600)
            return selling(formulation)

        table = sc.compare(build, NAMES, gap=0, out=tmp_path, scheduler=cluster.scheduler_address)
        assert len(workers - set(client.run(os.getpid).values())) == 1

    assert list(table.formulation) == NAMES
    assert set(table.status) == {"ok"}
    assert list(table.mip_objective) == pytest.approx([table.lp_bound[1]] * 4)
    assert len(list(tmp_path.glob("runs/*.json"))) == 4
    orphan = int(victim.read_text())
    assert not psutil.pid_exists(orphan) or psutil.Process(orphan).status() == "zombie"


def test_workers_start_a_cluster_of_their_own():
    caller = os.getpid()

    def build(formulation):
        assert os.getppid() != caller
        return selling(formulation)

    assert list(sc.compare(build, NAMES[:2], workers=1).status) == ["ok", "ok"]
