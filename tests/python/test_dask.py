"""Dask, on two worker processes."""

import dask.bag
import dask.dataframe
import pytest
from distributed import Client, LocalCluster

import huffstream
import huffstream.dask
from logs import SEGMENT, damage, lines_of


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
