"""A daemon that counts as running, with its pages, and the commands beside it."""

import json
from contextlib import ExitStack, contextmanager, suppress
from types import SimpleNamespace

from ospfd_te.daemon.http.routes import Site
from ospfd_te.daemon.process.lock import daemon_lock
from ospfd_te.devices.netconf.xml import local_name
from ospfd_te.formats.plan.plan_file import plan_to_document
from tests.support.maintenance import desk_at
from tests.support.pushing import Killed


class Watch:
    """It is also the site of whichever daemon the rig has now."""

    def __init__(self, desk, lock):
        self.desk, self.rig, self.routers, self._lock = desk, desk.rig, desk.routers, lock
        self.start()

    def start(self):
        self._lock.enter_context(daemon_lock(self.rig.state_dir))

    def stop(self):
        self._lock.close()

    def get(self, address):
        return Site(self.rig.daemon, SimpleNamespace()).get(address)

    def status(self):
        return self.desk.run("status", "--json")

    def saved(self, plan):
        (file := self.rig.folder / "plan.json").write_text(json.dumps(plan_to_document(plan)))
        return file

    @contextmanager
    def at_commit(self, number, action):
        """Calls `action` when the routers get their commit of this number, counted from 1."""
        commits, earlier = [], self.routers.faults.intercept

        def intercept(_router, request):
            if local_name(request) == "commit":
                commits.append(request)
                if len(commits) == number:
                    action()

        self.routers.faults.intercept = intercept
        try:
            yield
        finally:
            self.routers.faults.intercept = earlier

    @contextmanager
    def killed_at_commit(self, number):
        """Each step has two: one that reverts by itself, and one that confirms it."""

        def kill():
            raise Killed

        with self.at_commit(number, kill), suppress(Killed):
            yield


@contextmanager
def watching(folder, monkeypatch, *arguments, **keys):
    with desk_at(folder, monkeypatch, *arguments, **keys) as desk, ExitStack() as lock:
        yield Watch(desk, lock)
