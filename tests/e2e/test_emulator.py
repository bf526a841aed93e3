"""The emulator catches what hardware would punish. tests/emu/offenders.cu has the programs."""

import pytest
from harness import Program

CAUGHT = {
    "mask-without-caller": "sync mask",
    "masks-differ": "sync mask|deadlock",
    "shuffle-from-outside": "sync mask",
    "barrier-skipped": "divergent barrier",
    "barriers-differ": "divergent barrier",
    "warp-call-against-barrier": "deadlock",
    "endless-spin": "deadlock",
    "no-blocks": "launch shape",
    "too-many-blocks": "launch shape",
    "too-many-threads": "launch shape",
    "write-write-race": "race",
    "read-atomic-race": "race",
    "past-the-end": "out of bounds",
    "copy-past-the-end": "out of bounds",
    "use-after-free": "out of bounds",
    "host-pointer-in-kernel": "host pointer",
    "host-touches-device": "host code touched",
    "nccl-counts": "unmatched counts",
    "nccl-no-group": "grouping",
    "nccl-not-completed": "grouping",
    "nccl-host-pointer": "host pointer",
    "nccl-one-gpu": "duplicate GPU",
}


@pytest.fixture
def offender(build, tmp_path):
    return Program(build / "tests/emu/emu-offenders", tmp_path)


@pytest.mark.parametrize("name", CAUGHT)
def test_offence_is_caught(offender, name):
    result = offender.run(name, ranks=2 if name.startswith("nccl") else 1, env={"PICO_EMU_PATIENCE": 10000})
    assert result.status == 70
    assert any(word in result.err for word in CAUGHT[name].split("|")), result.err


def test_the_seed_decides_the_interleaving(offender):
    first, again, other = (
        offender.ok("tickets", env={"PICO_EMU_SEED": seed}).out.split() for seed in (1, 1, 2)
    )
    assert first == again != other
    count, *tickets = map(int, first)
    assert count == 128 and sorted(tickets) == list(range(128))
    assert min(tickets[:64]) < max(tickets[64:]) and min(tickets[64:]) < max(tickets[:64])


def test_memory_starts_as_garbage_and_work_waits_for_the_host(offender):
    before, after = offender.ok("deferred").out.splitlines()
    assert set(before.split()) == {"0"} and len(set(after.split())) > 100


def test_a_proper_exchange_passes(offender):
    assert sorted(offender.ok("nccl", ranks=2).out.splitlines()) == ["0 got 2020202", "1 got 1010101"]
