"""Times the Python package beside gzip and the command, and scales the result up to 100 TB.

    python benches/python.py LOGS --huff target/release/huff

It needs a release build of the package, and Dask. The tables that it prints are those of docs/python.md.
"""

import argparse
import gzip
import io
import math
import shutil
import subprocess
import time
from collections.abc import Callable
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import IO, Any, NamedTuple

import dask.bag
from distributed import Client, LocalCluster
from fsspec import register_implementation
from fsspec.implementations.local import LocalFileSystem

import huffstream
import huffstream.dask

MB = 10**6
DASK_WORKERS = 2
PART_SIZE = 128 << 20

# The job that is worked out on paper.
TOTAL, FILE_SIZE, WORKERS = 100 * 10**12, 10 * 10**9, 1000


class Inputs(NamedTuple):
    plain: Path
    huf: Path
    gz: Path
    size: int


def prepare(logs: Path, size: int, work: Path) -> Inputs:
    """Joins the logs, over and over, into one of `size` bytes, and compresses that both ways."""
    plain, huf, gz = (work / f"{logs.name}-{size}.{suffix}" for suffix in ("log", "huf", "gz"))
    files = sorted(path for path in logs.iterdir() if path.is_file() and path.stat().st_size)
    if not files:
        raise SystemExit(f"there are no logs in {logs}")
    # These two are kept from run to run, as no change to the codec outdates them.
    if not (plain.exists() and gz.exists()):
        work.mkdir(parents=True, exist_ok=True)
        unfinished = gz.with_suffix(".partial")
        with plain.open("wb") as file, gzip.open(unfinished, "wb", compresslevel=6) as packed:
            for path in cycle(files):
                if not (text := path.read_bytes()[: size - file.tell()]):
                    break
                file.write(text)
                packed.write(text)
        unfinished.rename(gz)
    with plain.open("rb") as file, huffstream.open(huf, "wb", threads=0) as packed:
        shutil.copyfileobj(file, packed)
    return Inputs(plain, huf, gz, size)


def read_pieces(file: IO[bytes] | io.BufferedIOBase) -> None:
    with file:
        while file.read(1 << 20):
            pass


def iterate(file: Any) -> None:
    with file:
        for _ in file:
            pass


def count_lines(word: str, read_text: Callable[..., dask.bag.Bag], url: object, **options: object) -> int:
    bag = read_text(str(url), encoding="utf-8", errors="replace", **options)
    return bag.filter(lambda line: word in line).count().compute()


def race(runs: dict[str, Callable[[], object]], size: int, rounds: int) -> dict[str, float]:
    """The best speed of each in MB/s. They take turns, and must all give one answer."""
    best, answers = dict.fromkeys(runs, math.inf), {}
    for _ in range(rounds):
        for name, run in runs.items():
            start = time.perf_counter()
            answers[name] = run()
            best[name] = min(best[name], time.perf_counter() - start)
    if len(set(answers.values())) > 1:
        raise SystemExit(f"the answers differ: {answers}")
    return {name: size / seconds / MB for name, seconds in best.items()}


class CountingStore(LocalFileSystem):
    """Local files, fetched as those of an object store are.

    Only fetches are counted, which gives the count on S3. There a version needs no check of its own, and the
    request for the file's size takes the place of the fetch of its fingerprint.
    """

    protocol = "counted"
    local_file = False
    requests = fetched = 0

    @classmethod
    def _strip_protocol(cls, path: str) -> str:
        return path.removeprefix("counted://")

    def cat_file(self, path: str, start: int, end: int) -> bytes:
        CountingStore.requests += 1
        CountingStore.fetched += end - start
        return super().cat_file(path, start, end)


def print_transfers(inputs: Inputs) -> None:
    register_implementation("counted", CountingStore)
    parts = huffstream.plan(f"counted://{inputs.huf.resolve()}", PART_SIZE)
    to_plan = CountingStore.requests
    for part in parts:
        read_pieces(part.open())
    for_a_part = (CountingStore.requests - to_plan) / len(parts)
    stored, files = inputs.huf.stat().st_size, TOTAL // FILE_SIZE
    requests = files * (to_plan + for_a_part * math.ceil(FILE_SIZE / PART_SIZE))
    fetched = CountingStore.fetched
    print(f"\nThe ratio is {inputs.size / stored:.1f}, and {fetched / stored:.3f} of the file is fetched.")
    print(f"There are {to_plan} requests to plan, and {for_a_part:.2f} for a part.")
    print(f"So 100 TB takes {requests:,.0f} requests for {TOTAL / inputs.size * fetched / 10**12:.2f} TB.")


def print_row(task: str, ours: float, peer: str, theirs: float, cores: int = 1) -> None:
    seconds = TOTAL / WORKERS / (ours / cores * MB)
    print(
        f"| {task} | {ours:,.0f} | {peer} | {theirs:,.0f} | {ours / theirs:.2f} | {seconds:,.0f} s |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Times the Python package beside gzip and the command.")
    parser.add_argument("logs", type=Path, help="a folder of plain logs")
    parser.add_argument("--huff", default="huff", help="a release build of the command")
    parser.add_argument("--size", type=int, default=1000, help="the joined log's size in MB")
    parser.add_argument("--word", default="ERROR", help="the lines that hold this are counted")
    parser.add_argument("--blocksize", default="32MiB", help="the size of Dask's partitions")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument(
        "--work", type=Path, default=Path("target/bench-python"), help="where inputs are kept"
    )
    args = parser.parse_args()
    inputs = plain, huf, gz, size = prepare(args.logs, args.size * MB, args.work)

    print("| task | MB/s | beside | MB/s | quotient | 100 TB on 1,000 cores |\n|---|--:|---|--:|--:|--:|")
    runs: dict[str, Callable[[], object]] = {
        "ours": lambda: read_pieces(huffstream.open(huf)),
        "theirs": lambda: subprocess.check_call([args.huff, "-t", "-T1", huf]) or None,
    }
    speeds = race(runs, size, args.rounds)
    print_row("read 1 MiB pieces", speeds["ours"], "`huff -t -T1`", speeds["theirs"])

    for kind, options in {
        "binary": {},
        "text": {"mode": "rt", "encoding": "utf-8", "errors": "replace"},
    }.items():
        runs = {
            "ours": lambda options=options: iterate(huffstream.open(huf, **options)),
            "theirs": lambda options=options: iterate(gzip.open(gz, **options)),  # noqa: SIM115
        }
        speeds = race(runs, size, args.rounds)
        print_row(f"iterate over {kind} lines", speeds["ours"], "`gzip.open`", speeds["theirs"])

    count, blocks = partial(count_lines, args.word), {"blocksize": args.blocksize}
    our_read_text = huffstream.dask.read_text
    runs = {
        "`huffstream.dask.read_text`": lambda: count(our_read_text, huf, **blocks),
        "the same, with `pattern`": lambda: count(our_read_text, huf, pattern=args.word, **blocks),
        "`dask.bag.read_text`": lambda: count(dask.bag.read_text, f"huff::file://{huf.resolve()}", **blocks),
        "the same, on the plain log": lambda: count(dask.bag.read_text, plain, **blocks),
        "gzip": lambda: count(dask.bag.read_text, gz),
    }
    cluster = LocalCluster(
        n_workers=DASK_WORKERS, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster):
        speeds = race(runs, size, args.rounds)
    theirs = speeds.pop("gzip")
    for name, ours in speeds.items():
        print_row(f"Dask: {name}", ours, "one `.gz`", theirs, DASK_WORKERS)
    print_transfers(inputs)


if __name__ == "__main__":
    main()
