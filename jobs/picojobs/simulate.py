"""Runs pico-dist on N simulated nodes of one core each, under SimGrid's SMPI.

The work between MPI calls is timed on this CPU, and the network is a model. All other arguments go to
pico-dist."""

import argparse
import fcntl
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from picojobs.runner import JOBS, SYSTEM_FAULT, JobError, Runner

LATENCY, BANDWIDTH = 1e-6, 25e9
BUILD = JOBS.parent / "build-simulated"
BUILD_SCRIPT = f"""
source scripts/common.sh
install_packages "${{BUILD_PACKAGES[@]}}" libsimgrid-dev
build_project {BUILD.name} -DPICO_SIMULATED=ON -DPICO_CUDA=OFF 2> >(grep -v '^Building in' >&2)
"""

# Every node has a link of its own to one switch, so a message crosses two links.
PLATFORM = """<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <cluster id="cluster" prefix="node" suffix="" radical="0-{last}" speed="1Gf"
           bw="{bandwidth}Bps" lat="{link_latency}s"/>
</platform>
"""
SETTINGS = [
    "smpi/privatization:dlopen",
    "smpi/host-speed:1Gf",  # a node is as fast as this CPU
    "network/model:CM02",  # the other models scale both figures to fit TCP over Ethernet
    "network/TCP-gamma:0",
    "network/crosstraffic:0",
    "smpi/allgather:bruck",  # start-up calls these two, whose defaults send P x P messages
    "smpi/allreduce:rdb",
    "smpi/cpu-threshold:5e-6",  # timing the gap between two calls takes a few microseconds itself
    "surf/precision:1e-9",
]


def quantity(text: str, units: dict[str, float]) -> float:
    match = re.fullmatch(r"([0-9.]+(?:e-?[0-9]+)?) ?(.*)", text)
    if not match or match[2] not in units:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number with one of {', '.join(units)}")
    return float(match[1]) * units[match[2]]


def latency(text: str) -> float:
    return quantity(text, {"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "ms": 1e-3, "s": 1})


def bandwidth(text: str) -> float:
    value = quantity(text, {"MB/s": 1e6, "GB/s": 1e9, "Mbit/s": 1e6 / 8, "Gbit/s": 1e9 / 8})
    if value == 0:
        raise ValueError(text)
    return value


def add_network_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--latency", type=latency, default=LATENCY, help="of a simulated message, node to node (1us)")
    add(
        "--bandwidth", type=bandwidth, default=BANDWIDTH, help="of a simulated node's link, each way (25GB/s)"
    )


def simulated_runner(latency_seconds: float = LATENCY, bytes_a_second: float = BANDWIDTH) -> Runner:
    network = [f"--latency={latency_seconds:.12f}s", f"--bandwidth={bytes_a_second / 1e6:.6f}MB/s"]
    launcher = [sys.executable, str(JOBS / "simulate"), *network]
    return Runner(BUILD / "pico-dist-simulated.so", launcher, simulated=True)


def build() -> None:
    if not (JOBS.parent / "scripts/common.sh").exists():
        raise JobError("a simulation needs a build of its own; run jobs/simulate in a checkout of the source")
    BUILD.mkdir(exist_ok=True)
    with (BUILD / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if subprocess.run(["bash", "-c", BUILD_SCRIPT], cwd=JOBS.parent, stdin=subprocess.DEVNULL).returncode:
            raise JobError("cannot build against SimGrid; install it, or set SIMGRID_ROOT", SYSTEM_FAULT)


def simulate(nodes: int, link_latency: float, link_bandwidth: float, arguments: list[str]) -> int:
    with tempfile.TemporaryDirectory() as folder:
        platform, hosts = Path(folder) / "platform.xml", Path(folder) / "hosts"
        platform.write_text(
            PLATFORM.format(last=nodes - 1, bandwidth=link_bandwidth, link_latency=link_latency)
        )
        hosts.write_text("".join(f"node{node}\n" for node in range(nodes)))
        settings = [*SETTINGS, f"smpi/np:{nodes}", f"smpi/hostfile:{hosts}", f"smpi/tmpdir:{folder}"]
        command = [
            str(BUILD / "smpimain"),
            str(BUILD / "pico-dist-simulated.so"),
            "--log=root.thres:error",
            *(f"--cfg={setting}" for setting in settings),
            str(platform),
            "--",
            *arguments,
        ]
        with subprocess.Popen(command, close_fds=False) as simulator:
            signal.signal(signal.SIGTERM, lambda *_: simulator.terminate())
    return simulator.returncode if simulator.returncode >= 0 else 128 - simulator.returncode


def main() -> None:
    parser = argparse.ArgumentParser(
        usage="%(prog)s N GRAPH [--latency TIME] [--bandwidth RATE] [pico-dist's options]",
        description=__doc__,
        allow_abbrev=False,
    )
    add_network_options(parser)
    network, words = parser.parse_known_args()
    if not words or not words[0].isdecimal() or int(words[0]) < 1:
        parser.error("the first argument is the number of nodes")
    build()
    sys.exit(simulate(int(words[0]), network.latency / 2, network.bandwidth, words[1:]))
