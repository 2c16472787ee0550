"""A Dask scheduler and its workers, as processes on the loopback interface."""

import importlib.util
import json
import os
import subprocess
import sys
import time

from distributed import Client

from .files import link_package


class LocalCluster:
    def __init__(self, folder):
        self._folder, self.processes = link_package(folder), []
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

    def start(self, role, *arguments):
        has_command = importlib.util.find_spec("dask.__main__") is not None  # Since 2022.10.
        program = ["dask", role] if has_command else [f"distributed.cli.dask_{role}"]
        command = [sys.executable, "-m", *program, *arguments]
        command += ["--host", "127.0.0.1", "--no-dashboard"]
        environment = {**os.environ, "PYTHONPATH": str(self._folder)}
        self.processes.append(
            subprocess.Popen(command, cwd=self._folder, env=environment, stderr=subprocess.DEVNULL)
        )

    def add_worker(self):
        options = ("--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0")
        with Client(self.address, set_as_default=False) as client:
            count = len(client.nthreads())
            self.start("worker", self.address, *options)
            client.wait_for_workers(count + 1, timeout=60)
