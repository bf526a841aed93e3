"""Several hosts on one machine: network namespaces joined by a switch that can delay and cut their links.

The switch runs here, between TAP devices, so it needs no kernel support for shaping. It all needs root.
"""

import fcntl
import os
import select
import struct
import tempfile
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from picojobs.runner import mpirun, output_of

TUNSETIFF, IFF_TAP_WITHOUT_HEADER = 0x400454CA, 0x1002
SUBNET = "198.18.0"  # reserved for benchmarks; it exists only inside the namespaces
MTU = 60000

# Open MPI calls this in place of ssh, with an address and a shell command.
AGENT = """#!/bin/sh
number=${{1##*.}}
shift
exec ip netns exec {prefix}$number unshare --uts sh -c "hostname host$number; $*"
"""


class Testbed:
    def __init__(self, prefix: str, taps: list[int], agent: Path) -> None:
        self.prefix, self.taps, self.agent = prefix, taps, agent
        self.delay = 0.0  # seconds, one way
        self.cut: set[int] = set()  # hosts, from 1
        self.running = True

    def launcher(self) -> list[str]:
        """mpirun on the first host, with a rank on each."""
        hosts = ",".join(f"{SUBNET}.{number}" for number in range(1, len(self.taps) + 1))
        settings = {
            "plm_rsh_agent": str(self.agent),
            "plm_rsh_no_tree_spawn": "1",
            "pml": "ob1",
            "btl": "tcp,self",
            "btl_tcp_if_include": "wire",
            "oob_tcp_if_include": "wire",
        }
        options = [word for name, value in settings.items() for word in ("--mca", name, value)]
        enter = [
            "ip",
            "netns",
            "exec",
            f"{self.prefix}1",
            "unshare",
            "--uts",
            "sh",
            "-c",
            'hostname host1; exec "$@"',
            "sh",
        ]
        return [*enter, *mpirun("--host", hosts, *options)]

    def switch(self) -> None:
        in_flight: deque[tuple[float, int, bytes]] = deque()
        while self.running:
            patience = max(in_flight[0][0] - time.monotonic(), 0) if in_flight else 0.1
            for tap in select.select(self.taps, [], [], patience)[0]:
                frame, source = os.read(tap, MTU + 100), self.taps.index(tap) + 1
                # A host's hardware address ends in its number.
                for target in range(1, len(self.taps) + 1) if frame[0] & 1 else [frame[5]]:
                    if target != source and not {source, target} & self.cut:
                        in_flight.append((time.monotonic() + self.delay, self.taps[target - 1], frame))
            while in_flight and in_flight[0][0] <= time.monotonic():
                with suppress(OSError):  # a full queue drops the frame, as a real switch would
                    os.write(*in_flight.popleft()[1:])


def add_host(stack: ExitStack, namespace: str, number: int) -> int:
    output_of(["ip", "netns", "add", namespace])
    stack.callback(output_of, ["ip", "netns", "delete", namespace])
    tap = os.open("/dev/net/tun", os.O_RDWR)
    stack.callback(os.close, tap)
    fcntl.ioctl(tap, TUNSETIFF, struct.pack("16sH", namespace.encode(), IFF_TAP_WITHOUT_HEADER))
    output_of(["ip", "link", "set", namespace, "netns", namespace])
    for command in (
        f"link set {namespace} name wire address 02:00:00:00:00:{number:02x} mtu {MTU}",
        f"address add {SUBNET}.{number}/24 dev wire",
        "link set dev wire up",
        "link set lo up",
    ):
        output_of(["ip", "-n", namespace, *command.split()])
    return tap


@contextmanager
def hosts(count: int) -> Iterator[Testbed]:
    with ExitStack() as stack:
        prefix = f"pico{os.getpid()}-"
        taps = [add_host(stack, f"{prefix}{number}", number) for number in range(1, count + 1)]
        agent = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "agent"
        agent.write_text(AGENT.format(prefix=prefix))
        agent.chmod(0o755)
        testbed = Testbed(prefix, taps, agent)
        thread = threading.Thread(target=testbed.switch)
        thread.start()
        try:
            yield testbed
        finally:
            testbed.running = False
            thread.join()
