"""A Dask scheduler and its workers, as processes on the loopback interface."""

import json
import os
import subprocess
import sys
import time

from distributed import Client

from .files import ROOT


class LocalCluster:
    def __init__(self, folder):
        (folder / "morphospec").symlink_to(ROOT)
        self._folder, self.processes = folder, []
        self.start(
            "scheduler",
            "--port",
            "0",
            "--scheduler-file",
            "scheduler.json",
            "--dashboard-address",
            "127.0.0.1:0",
        )
        deadline, file = time.monotonic() + 60, folder / "scheduler.json"
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def start(self, *arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        environment = {**os.environ, "PYTHONPATH": str(self._folder)}
        self.processes.append(
            subprocess.Popen(command, cwd=self._folder, env=environment, stderr=subprocess.DEVNULL)
        )

    def add_workers(self, count, total):
        for _ in range(count):
            self.start(
                "worker",
                self.address,
                "--nthreads",
                "1",
                "--no-nanny",
                "--dashboard-address",
                "127.0.0.1:0",
            )
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(total, timeout=60)
