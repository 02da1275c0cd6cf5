"""Seeded inputs, ways to spoil them, and a way to run a program of its own."""

import io
import json
import random
import subprocess
import sys
import sysconfig
import textwrap
from datetime import UTC, datetime, timedelta
from pathlib import Path

import huffstream

SEGMENT = 64 << 10
START = datetime(2025, 2, 14, 10, tzinfo=UTC)
SCRIPTS = Path(sysconfig.get_path("scripts"))
MAGIC = huffstream.compress(b"")[:4]


def make_log(lines, seed=1):
    """JSON lines of varied length, each with its own number."""
    rng = random.Random(seed)
    records = (
        {
            "n": n,
            "level": rng.choice(["INFO"] * 8 + ["WARN", "ERROR"]),
            "user": rng.choice(["ada", "émile", "grace", "ken"]),
            "request": f"{rng.getrandbits(64):x}",
            "ms": rng.randrange(10 ** rng.randrange(1, 5)),
        }
        for n in range(lines)
    )
    return "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in records).encode()


def timed_records(count, first=0, step=1):
    """Pairs of a time and a record's lines, from `START` on. Each tenth record has a stack trace."""
    for second in range(first, first + count * step, step):
        time = START + timedelta(seconds=second)
        lines = [f"{time:%Y-%m-%dT%H:%M:%SZ} {'INFO' if second % 10 else 'ERROR'} request {second}"]
        lines += (
            [] if second % 10 else [f"  at frame{depth}(Main.java:{second})" for depth in range(second % 7)]
        )
        yield time, lines


def text_of(records):
    return "".join(f"{line}\n" for _, lines in records for line in lines).encode()


def run_python(program, folder):
    """Runs `program` in a new process, which must succeed and print no error. Returns its output."""
    command = [sys.executable, "-W", "ignore::DeprecationWarning", "-c", textwrap.dedent(program)]
    # The limit only turns a hang into a failure.
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=300, check=False)
    assert (done.returncode, done.stderr) == (0, b""), done.stderr.decode()
    return done.stdout


def decoded(path):
    return huffstream.decompress(path.read_bytes())


def lines_of(data):
    return io.BytesIO(data).readlines()


def unfinished(data, segment_size=SEGMENT):
    """What a live writer has written once it has flushed `data`."""
    sink = io.BytesIO()
    with huffstream.open(sink, "wb", segment_size=segment_size) as file:
        file.write(data)
        file.flush()
        return sink.getvalue()


def damage(packed):
    """Changes a byte in a middle segment. Returns the file, and the offsets at which its record can begin."""
    marker = packed.index(MAGIC, len(packed) // 2)
    at = marker + 200
    return packed[:at] + bytes([packed[at] ^ 0x55]) + packed[at + 1 :], range(marker, at + 1)


def awkward_file(seed):
    """Joined streams that are empty or end within a line, with lines that outlast several segments.

    Returns the file and what it decodes to.
    """
    rng = random.Random(seed)
    packed = data = b""
    for _ in range(rng.choice([1, 1, 2, 5])):
        lengths = rng.choice([[0, 1, 30, 80], [31], [5, 50, 4000, 6000, 20_000], [30_000]])
        count = rng.choice([0, 1, 100_000 // sum(lengths)])
        text = b"".join(rng.choice([b"a", b"b", b"7"]) * rng.choice(lengths) + b"\n" for _ in range(count))
        text = text[: len(text) - rng.randrange(2)]
        packed += huffstream.compress(text, segment_size=rng.choice([0, 64, 1000, 1000, 5000]))
        data += text
    return packed, data
