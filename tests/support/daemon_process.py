"""`ospfd-te run`, on a free loopback port and with a JSON log, and `simulate`, as processes."""

import json
import os
import re
import subprocess
import sys
from contextlib import closing, contextmanager
from http.client import HTTPConnection

from tests.support.daemon import edit_config, samples_in
from tests.support.waiting import wait_for


class DaemonProcess:
    def __init__(self, process, log):
        self.process, self._log = process, log
        self.address = re.search(r"http://(.*)/", self.wait_for_line("Started")["message"])[1]

    def wait_for_line(self, words):
        """The first line of the log that has these words. A first run has to compile."""

        def line():
            has_ended, text = self.process.poll() is not None, self._log.read_text()
            found = [line for line in text.split("\n")[:-1] if words in line]
            if has_ended and not found:
                raise RuntimeError(f"The daemon has ended:\n{text}")
            assert found, text
            return json.loads(found[0])

        return wait_for(repr(words), line, seconds=600)

    def ask(self, page, method="GET"):
        with closing(HTTPConnection(self.address, timeout=300)) as server:
            server.request(method, f"/{page}")
            reply = server.getresponse()
            return reply.status, reply.read().decode()

    def json(self, page):
        return json.loads(self.ask(page)[1])

    def cycles(self):
        return self.json("history.json")["cycles"]

    def metrics(self):
        return samples_in(self.ask("metrics")[1])

    def stop(self):
        self.process.terminate()
        return self.process.wait(600)


@contextmanager
def running_daemon(config, *, listen="127.0.0.1:0", open_files=None, **environment):
    edit_config(config, http={"listen": listen}, log={"format": "json"})
    log = config.with_name("daemon.log")
    inherited = {name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"}
    command = command_line("run", "--config", config, open_files=open_files)
    with log.open("w") as output:
        process = subprocess.Popen(command, stderr=output, env=inherited | environment)
    try:
        yield DaemonProcess(process, log)
    finally:
        process.kill()
        process.wait()


@contextmanager
def simulating(topology, traffic, folder, *, open_files=None):
    """`ospfd-te simulate` as a process of its own. Yields its config, and the process."""
    command = command_line("simulate", topology, traffic, "--dir", folder, open_files=open_files)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline().startswith("Simulating")
            yield folder / "config.yaml", process
        finally:
            process.terminate()


def command_line(*arguments, open_files=None):
    """`open_files` is a hard limit, which the process cannot raise."""
    limit = ["sh", "-c", f'ulimit -n {open_files} && exec "$@"', "sh"] if open_files else []
    return [*limit, sys.executable, "-m", "ospfd_te", *map(str, arguments)]
