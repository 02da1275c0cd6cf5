"""Dask, on two worker processes."""

import io
import re
from datetime import timedelta

import dask.bag
import dask.dataframe
import pytest
from distributed import Client, LocalCluster

import huffstream
import huffstream.dask
from logs import SEGMENT, START, damage, lines_of, text_of, timed_records


@pytest.fixture(scope="module", autouse=True)
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    # The scheduler serves HTTP even with no dashboard, by default on a port that may be taken.
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        yield client


def text_lines(data):
    return [line.decode() for line in lines_of(data)]


@pytest.mark.parametrize("count", [1, 2, 7, 100])
def test_every_line_arrives_once(path, log, count):
    bag = dask.bag.read_text(f"huff::file://{path}", blocksize=len(log) // count)
    assert bag.npartitions == count
    assert bag.compute() == text_lines(log)


def test_a_glob_of_files_with_several_streams(path, packed, log):
    (path.parent / "b.log.huf").write_bytes(packed + huffstream.compress(b"appended\n"))
    bag = dask.bag.read_text(f"huff::file://{path.parent}/*.huf", blocksize="1MB")
    assert bag.compute() == text_lines(log + log + b"appended\n")


def test_a_data_frame(path, log):
    frame = dask.dataframe.read_json(f"huff::file://{path}", lines=True, blocksize=len(log) // 3)
    assert frame.npartitions == 3
    assert list(frame["n"].compute()) == list(range(log.count(b"\n")))


def test_requests_to_a_store(s3, log):
    # Dask looks 64 KiB past each cut, so segments must be well above that, as they are by default.
    segment = 256 << 10
    packed = huffstream.compress(log * 5, segment_size=segment)
    url = f"huff::{s3.put(packed)}"
    bag = dask.bag.read_text(url, blocksize=14 * segment, storage_options={"s3": s3.options})
    to_plan, planning_bytes = s3.take()
    assert bag.compute() == text_lines(log) * 5
    to_read, reading_bytes = s3.take()
    assert to_plan <= 4
    assert 3 <= bag.npartitions <= to_read <= 3 * bag.npartitions
    assert planning_bytes + reading_bytes <= 1.1 * len(packed)


@pytest.mark.parametrize("segments", [1, 7, 1000])
def test_our_reader_fetches_each_byte_once(s3, packed, log, segments):
    bag = huffstream.dask.read_text(s3.put(packed), segments * SEGMENT, storage_options=s3.options)
    to_plan, planning_bytes = s3.take()
    assert bag.compute() == text_lines(log)
    to_read, reading_bytes = s3.take()
    assert bag.npartitions == -(-len(log) // (segments * SEGMENT))
    assert to_plan <= 4
    assert to_read <= 3 * bag.npartitions
    assert planning_bytes + reading_bytes <= 1.1 * len(packed)


def test_our_reader_searches_a_folder(path, log):
    (path.parent / "b.huf").write_bytes(huffstream.compress(b"ERROR \xff\r\nfine\nlast ERROR"))
    bag = huffstream.dask.read_text(path.parent, "1MiB", pattern="ERROR", errors="replace")
    expected = [line for line in text_lines(log) if "ERROR" in line]
    assert bag.compute() == [*expected, "ERROR \ufffd\n", "last ERROR"]


@pytest.mark.parametrize("read_text", [dask.bag.read_text, huffstream.dask.read_text])
def test_damage_fails_the_job_with_the_file_and_the_offset(path, packed, log, read_text):
    damaged, offsets = damage(packed)
    path.write_bytes(damaged)
    with pytest.raises(huffstream.HuffError, match=rf"{path.name}: .* at byte \d+") as caught:
        read_text(f"huff::file://{path}", blocksize=len(log) // 4).count().compute()
    assert caught.value.offset in offsets


@pytest.mark.parametrize("scheduler", ["sync", None])
@pytest.mark.parametrize("pattern", [None, "."])
def test_a_partition_can_be_read_more_than_once(path, scheduler, pattern):
    lines = [f"{number}\n" for number in range(20)]
    path.write_bytes(huffstream.compress("".join(lines).encode()))
    bag = huffstream.dask.read_text(path, pattern=pattern)
    jobs = [
        (dask.bag.zip(bag, bag), list(zip(lines, lines, strict=True))),
        (bag.product(bag), [(one, other) for one in lines for other in lines]),
        (bag.map(str.__add__, bag), [line * 2 for line in lines]),
        (bag.map_partitions(lambda part: [*part, *part, len(part), part[0]]), [*lines, *lines, 20, lines[0]]),
        (bag.map_partitions(lambda part: part), lines),
    ]
    for job, expected in jobs:
        assert job.compute(scheduler=scheduler) == expected
    kept = bag.persist(scheduler=scheduler)
    kept.count().compute(scheduler=scheduler)
    path.unlink()
    assert kept.compute(scheduler=scheduler) == lines


@pytest.mark.parametrize(
    ("encoding", "errors"),
    [
        ("utf-8", "replace"),
        ("utf-8", "ignore"),
        ("utf-8-sig", "replace"),
        ("latin-1", "strict"),
        ("utf-16", "strict"),
        ("utf-32-be", "strict"),
    ],
)
def test_a_pattern_sees_the_lines_that_the_user_gets(path, encoding, errors):
    data = ("start 1\r\n" + "café 22\r\nplain 3\nlone 4\rstart x\n\r\na?b\n" * 200 + "end 5").encode(encoding)
    data = data.replace(b"a?b", b"a\xffb")
    path.write_bytes(huffstream.compress(data, segment_size=1000))
    lines = list(io.TextIOWrapper(io.BytesIO(data), encoding, errors))
    for pattern in [
        None,
        r"\d$",
        "^start",
        "é",
        "^a.b$",
        "^ab",
        "\ufffd",
        "^$",
        r"\r",
        r"4\s+s",
        r"\bcaf\w\b",
    ]:
        bag = huffstream.dask.read_text(path, 2000, pattern=pattern, encoding=encoding, errors=errors)
        expected = [line for line in lines if re.search(pattern or "", line.removesuffix("\n"))]
        assert bag.compute(scheduler="sync") == expected, pattern


def test_a_pattern_of_bytes_matches_the_files_own(path):
    path.write_bytes(huffstream.compress(b"caf\xe9\r\ncafe\r\n"))
    assert huffstream.dask.read_text(path, pattern=rb"\xe9$", encoding="latin-1").compute() == ["café\n"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("pattern", ["", "frame2"])
def test_the_workers_filter_by_time_and_give_paths(path, encoding, pattern):
    records = list(timed_records(3000))
    path.write_bytes(huffstream.compress(text_of(records).decode().encode(encoding), segment_size=3000))
    times = {"since": START + timedelta(seconds=500), "until": "2025-02-14T10:39:59.5Z"}
    bag = huffstream.dask.read_text(
        path, 9000, pattern=pattern, encoding=encoding, include_path=True, **times
    )
    lines = [line for line in text_lines(text_of(records[500:2400])) if pattern in line]
    assert bag.compute() == [(line, f"file://{path}") for line in lines]


def test_hidden_files_are_read_only_when_they_are_named(tmp_path):
    root = tmp_path / ".root"
    for name in ["a.huf", ".b.huf", "_c.huf", "_temporary/0/d.huf", "_day=1/e.huf", "sub/.staging/f.huf"]:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(huffstream.compress(name[-5:-4].encode()))
    (root / "empty.huf").touch()
    for url, expected in [("", "ea"), ("*", "ea"), ("**/*.huf", "ea"), ("_*.huf", "c"), ("_temporary", "d")]:
        assert "".join(huffstream.dask.read_text(root / url).compute(scheduler="sync")) == expected
