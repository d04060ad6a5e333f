import pytest

from ospfd_te.model.progress import Watcher
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.planning.planner import make_plan
from tests.support.planning import congested, quick_plan, quick_settings

distributed = pytest.importorskip("distributed")


def test_a_cluster_that_loses_a_worker_midway_gives_the_same_plan_as_local_threads():
    network, traffic = congested(0)
    local = quick_plan(network, traffic, evaluations=6000)
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, processes=True, **options) as cluster:
        killed = []

        def kill_a_worker(done, _best):
            if done > 0.4 and not killed:
                killed.append(cluster.workers[0].process.process._process)
                killed[0].kill()

        settings = quick_settings(evaluations=6000, scheduler=cluster.scheduler_address)
        remote = make_plan(Snapshot(network, traffic), settings, watcher=Watcher(kill_a_worker))
    assert len(killed) == 1
    assert remote.digest == local.digest
