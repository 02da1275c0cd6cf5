"""Files in stores: URLs in `open`, failed uploads, and files that change after they were planned."""

import contextlib
import io
import os
import pickle
import random
import subprocess
import sys

import dask.bag
import fsspec
import pandas
import pytest

import huffstream
import huffstream.dask
from logs import SEGMENT, lines_of, run_python, unfinished

OLD, NEW = huffstream.compress(b"old\n"), huffstream.compress(b"new\n")


def test_open_takes_a_url(s3, log):
    url, options = s3.put(b"") + "2", {"storage_options": s3.options}
    for mode, text in [("x", b"lost\n"), ("w", log), ("a", b"last\n")]:
        with huffstream.open(url, mode, **options) as file:
            file.write(text)
    with pytest.raises(FileExistsError):
        huffstream.open(url, "x", **options)
    with huffstream.open(f"huff::{url}", **options) as file:
        assert (file.seek(-5, io.SEEK_END), file.read()) == (len(log), b"last\n")
        assert (file.seek(10**9), file.rewind(), file.read(len(log))) == (len(log) + 5, None, log)
    with pytest.raises(ValueError, match="local file"):
        huffstream.open(url, follow=True, **options)


def test_an_unfinished_object_is_read_on_request(s3, log):
    url = s3.put(unfinished(log))
    with pytest.raises(huffstream.TruncatedError):
        huffstream.open(url, storage_options=s3.options)
    assert huffstream.open(url, allow_unfinished=True, storage_options=s3.options).read() == log


@pytest.mark.parametrize("cache", ["filecache", "simplecache"])
def test_appending_through_a_cache_reaches_the_store(s3, tmp_path, monkeypatch, cache):
    url, options = s3.put(OLD), {"s3": s3.options, cache: {"cache_storage": str(tmp_path / "cache")}}
    monkeypatch.chdir(tmp_path)
    with fsspec.open(f"huff::{cache}::{url}", **options) as file:
        assert file.read() == b"old\n"
    s3.fs.pipe_file(url, OLD + NEW)
    with fsspec.open(f"huff::{cache}::{url}", "ab", **options) as file:
        file.write(b"appended\n")
    assert huffstream.decompress(s3.fs.cat_file(url)) == b"old\nnew\nappended\n"
    assert os.listdir(tmp_path) == ["cache"]


OPENERS = {
    "ours": lambda url, mode, options: huffstream.open(url, mode, encoding="utf-8", storage_options=options),
    "fsspec": lambda url, mode, options: fsspec.open(f"huff::{url}", mode, **options),
    "fs": lambda url, mode, options: fsspec.filesystem("huff", target_protocol="s3", **options).open(
        url, mode
    ),
}


@pytest.mark.parametrize("mode", ["wt", "at"])
@pytest.mark.parametrize("opener", OPENERS)
def test_an_exception_within_with_leaves_the_object_as_it_was(s3, opener, mode):
    url = s3.put(OLD)

    def fail():
        with OPENERS[opener](url, mode, s3.options) as file:
            file.write("half\n")
            raise KeyError

    with pytest.warns(RuntimeWarning, match="given up"), pytest.raises(KeyError):
        fail()
    assert s3.fs.cat_file(url) == OLD


def test_a_failed_upload_of_several_parts_is_aborted(s3):
    url, fs = s3.put(OLD), fsspec.filesystem("huff", fs=s3.fs, level=1)
    with (
        pytest.warns(RuntimeWarning, match="given up"),
        contextlib.suppress(KeyError),
        fs.open(url, "wb", block_size=5 << 20) as file,
    ):
        (file.write(random.Random(1).randbytes(8 << 20)), s3.fs.list_multipart_uploads("logs")[0], {}["fail"])
    assert (s3.fs.cat_file(url), s3.fs.list_multipart_uploads("logs")) == (OLD, [])


def test_a_failure_within_pandas_stores_nothing(s3):
    class Unprintable:
        def __str__(self):
            raise KeyError

    url, frame = s3.put(OLD), pandas.DataFrame({"a": [1, 2, Unprintable()]})
    with pytest.warns(RuntimeWarning, match="given up"), pytest.raises(KeyError):
        frame.to_csv(f"huff::{url}", chunksize=1, storage_options={"s3": s3.options})
    assert s3.fs.cat_file(url) == OLD


def test_what_cannot_be_taken_back_has_no_end_marker(s3):
    url, memory = s3.put(OLD), "memory://half.huf"
    with contextlib.suppress(KeyError), s3.fs.open(url, "wb") as raw, huffstream.open(raw, "w") as file:
        file.write(b"half\n")
        raise KeyError
    with pytest.warns(RuntimeWarning), contextlib.suppress(KeyError), huffstream.open(memory, "w") as file:
        (file.write(b"half\n"), {}["fail"])
    for name, options in [(url, s3.options), (memory, None)]:
        with pytest.raises(huffstream.TruncatedError):
            huffstream.open(name, storage_options=options)


def test_a_file_that_is_closed_while_an_exception_is_handled_is_stored(s3):
    early, late = s3.put(OLD), s3.put(OLD)
    file = huffstream.open(early, "w", storage_options=s3.options)
    try:
        raise KeyError
    except KeyError:
        file.write(b"new\n")
        file.close()
    with contextlib.suppress(KeyError), contextlib.ExitStack() as stack:
        stack.callback(fsspec.filesystem("huff", fs=s3.fs).pipe_file, late, b"new\n")
        raise KeyError
    assert s3.fs.cat_file(early) == s3.fs.cat_file(late) == NEW


def test_an_upload_that_is_never_closed_is_stored_at_exit_unless_the_program_crashed(s3, tmp_path):
    url = s3.put(OLD)
    opening = f"huffstream.open({url!r}, 'wt', storage_options={s3.options!r})"
    run_python(f"import huffstream; f = {opening}; f.write('new\\n')", tmp_path)
    assert huffstream.decompress(s3.fs.cat_file(url)) == b"new\n"
    crash = [sys.executable, "-c", f"import huffstream; f = {opening}; f.write('half\\n'); 1 / 0"]
    assert b"given up" in subprocess.run(crash, capture_output=True, check=False).stderr
    assert huffstream.decompress(s3.fs.cat_file(url)) == b"new\n"


def test_the_arguments_of_open_reach_the_store(s3):
    s3.fs.mkdir("versioned")
    s3.fs.make_bucket_versioned("versioned")
    fs, path = fsspec.url_to_fs("huff::s3://versioned/a.huf", version_aware=True, **s3.options)
    with fs.open(path, "wb", ServerSideEncryption="AES256", ContentType="text/x-huff") as file:
        file.write(b"first\n")
    head = s3.fs.call_s3("head_object", Bucket="versioned", Key="a.huf")
    assert (head["ServerSideEncryption"], head["ContentType"]) == ("AES256", "text/x-huff")
    (part,) = huffstream.plan(f"s3://{path}", storage_options={"version_aware": True, **s3.options})
    fs.pipe_file(path, b"the second\n")
    first = {"version_id": head["VersionId"]}
    assert (fs.cat_file(path), fs.cat_file(path, **first)) == (b"the second\n", b"first\n")
    assert (fs.info(path, **first)["size"], part.open().read()) == (6, b"first\n")


def replace_behind_the_cache(s3, url):
    s3.fs.ls(url.rpartition("/")[0])
    s3.fs.call_s3("put_object", Bucket="logs", Key=url.removeprefix("s3://logs/"), Body=OLD + NEW)


def test_a_cached_listing_hides_no_change(s3):
    fs, options = fsspec.filesystem("huff", fs=s3.fs), {"storage_options": s3.options}
    readers = [
        lambda url: fs.cat_file(url),
        lambda url: huffstream.open(url, **options).read(),
        lambda url: b"".join(huffstream.tail(url, **options)),
        lambda url: "".join(
            huffstream.dask.read_text(url[:-5] + "*", **options).compute(scheduler="sync")
        ).encode(),
    ]
    for read in readers:
        url = s3.put(OLD)
        assert read(url) == b"old\n"
        replace_behind_the_cache(s3, url)
        assert read(url) == b"old\nnew\n"


@pytest.mark.parametrize("store", ["s3", "file", "memory"])
def test_a_plan_refuses_another_version_of_the_same_size(s3, tmp_path, store):
    url = {"s3": s3.put(OLD), "file": f"file://{tmp_path}/a.huf", "memory": "memory://a.huf"}[store]
    options = s3.options if store == "s3" else {}
    fs, path = fsspec.url_to_fs(url, **options)
    fs.pipe_file(path, OLD)
    if store == "file":
        os.utime(path, (1, 1))
    (part,) = huffstream.plan(url, storage_options=options)
    bag = dask.bag.read_text(f"huff::{url}", blocksize=2, storage_options={store: options})
    fs.pipe_file(path, NEW)
    for read in (
        part.open().read,
        lambda: list(huffstream.search(part, "")),
        lambda: bag.compute(scheduler="sync"),
    ):
        with pytest.raises(huffstream.ChangedError, match=r"\.huf"):
            read()


@pytest.mark.parametrize("store", ["file", "memory"])
def test_a_plan_outlasts_an_append_but_not_a_longer_replacement(tmp_path, store):
    url = f"{store}://{tmp_path}/a.huf"
    fs, path = fsspec.url_to_fs(url)
    fs.pipe_file(path, OLD)
    (part,) = huffstream.plan(url)
    fs.pipe_file(path, OLD + NEW)
    assert part.open().read() == b"old\n"
    fs.pipe_file(path, NEW + NEW)
    with pytest.raises(huffstream.ChangedError):
        part.open().read()


def test_a_job_too_large_to_carry_its_plans_still_refuses_a_newer_file(tmp_path, log):
    fs, packed = fsspec.filesystem("huff"), huffstream.compress(log[:200_000], segment_size=200)
    for path in (paths := [tmp_path / str(number) for number in range(5)]):
        path.write_bytes(packed)
        os.utime(path, (1, 1))
        (fs.size(path), fs.ukey(path))
    paths[0].write_bytes(NEW)
    worker = pickle.loads(pickle.dumps(fs))
    assert worker.cat_file(paths[1]) == log[:200_000]
    with pytest.raises(huffstream.ChangedError):
        worker.cat_file(paths[0])


def test_a_local_file_that_is_rotated_during_a_read(path, log):
    with fsspec.open(f"huff::file://{path}") as whole:
        first, second, *_ = huffstream.plan(path, 20 * SEGMENT)
        expected, file = lines_of(first.open().read()), first.open()
        path.rename(path.with_name("old.huf"))
        path.write_bytes(huffstream.compress(log.upper(), segment_size=SEGMENT))
        assert (whole.read(), list(file)) == (log, expected)
    with pytest.raises(huffstream.ChangedError):
        second.open().read()
