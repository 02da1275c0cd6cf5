"""The file system, alone and under pandas. Nothing here registers it: its entry point does."""

import io
import json
import pickle
import random

import fsspec
import pandas
import pytest
from fsspec.tests import abstract

import huffstream
from logs import SEGMENT, awkward_file, lines_of, unfinished


def test_pandas_reads_json_lines(path, log, s3, packed):
    expected = pandas.read_json(io.BytesIO(log), lines=True)
    assert pandas.read_json(f"huff::file://{path}", lines=True).equals(expected)
    url = f"huff::{s3.put(packed)}"
    assert pandas.read_json(url, lines=True, storage_options={"s3": s3.options}).equals(expected)


def test_pandas_writes_and_reads_csv(tmp_path, log):
    frame, path = pandas.DataFrame(map(json.loads, lines_of(log)[:999])), tmp_path / "a.csv.huf"
    frame.to_csv(f"huff::file://{path}", index=False)
    assert huffstream.decompress(path.read_bytes()).decode() == frame.to_csv(index=False)
    assert pandas.read_csv(f"huff::file://{path}").equals(frame)


def test_the_suffix_is_no_compression():
    fsspec.filesystem("huff")
    assert fsspec.utils.infer_compression("app.log.huf") is None


def test_listings_give_decoded_sizes(path, log, packed):
    (path.parent / "notes.txt").write_text("plain text")
    fs, folder = fsspec.url_to_fs(f"huff::file://{path.parent}")
    assert {info["name"]: info["size"] for info in fs.ls(folder)} == {
        str(path): len(log),
        f"{folder}/notes.txt": None,
    }
    assert fs.info(path)["compressed_size"] == len(packed)
    assert fs.glob(f"{folder}/*.huf") == [str(path)]
    assert (fs.isfile(path), fs.isdir(folder), fs.exists(f"{folder}/none")) == (True, True, False)
    assert fs.cat_file(path, 100_000, -5) == log[100_000:-5]
    with pytest.raises(FileNotFoundError):
        fs.open(f"{folder}/none")
    with pytest.raises(IsADirectoryError):
        fs.open(folder)


@pytest.mark.parametrize("seed", range(20))
def test_seeks_agree_with_the_plain_file(path, seed):
    packed, data = awkward_file(seed)
    path.write_bytes(packed)
    rng, plain = random.Random(seed), io.BytesIO(data)
    with fsspec.open(f"huff::file://{path}") as file:
        for _ in range(50):
            whence, size = rng.randrange(3), rng.choice([1, 100, 70_000, -1])
            offset = rng.randrange(len(data) + 9) - (0, plain.tell(), len(data))[whence]
            assert file.seek(offset, whence) == plain.seek(offset, whence)
            assert file.read(size) == plain.read(size)


def test_a_file_that_changes_is_surveyed_again(path, log):
    fs = fsspec.filesystem("huff")
    size, key = fs.size(path), fs.ukey(path)
    with huffstream.open(path, "a") as file:
        file.write(b"more\n")
    assert (size, fs.size(path), fs.cat_file(path)) == (len(log), len(log) + 5, log + b"more\n")
    assert fs.ukey(path) != key


def test_workers_see_a_growing_file_as_it_was_planned(path, log):
    path.write_bytes(unfinished(log))
    with pytest.raises(EOFError, match="allow_unfinished"):
        fsspec.filesystem("huff").size(path)
    fs = fsspec.filesystem("huff", allow_unfinished=True)
    assert fs.size(path) == len(log)
    sent = pickle.dumps(fs)
    with huffstream.open(path, "a") as file:
        file.write(b"more\n")
    assert pickle.loads(sent).cat_file(path) == log


def test_what_a_task_carries_is_bounded(tmp_path, log):
    fs, packed = fsspec.filesystem("huff"), huffstream.compress(log[:200_000], segment_size=200)
    for number in range(20):
        (tmp_path / str(number)).write_bytes(packed)
        fs.size(tmp_path / str(number))
    assert len(pickle.dumps(fs)) < 64 << 10


def test_reading_through_fetches_each_byte_once_in_few_requests(s3, packed, log):
    with fsspec.open(f"huff::{s3.put(packed)}", **s3.options) as file:
        assert list(file) == lines_of(log)
    requests, fetched = s3.take()
    assert requests < len(log) / SEGMENT / 3
    assert fetched <= 1.1 * len(packed)


def test_writing_and_appending_to_a_store(s3, log):
    url = s3.put(unfinished(log))
    with pytest.raises(EOFError):
        fsspec.open(f"huff::{url}", "ab", **s3.options).open()
    for mode in ("wt", "at"):
        with fsspec.open(f"huff::{url}", mode, **s3.options) as file:
            file.write(f"{mode}\n")
    assert huffstream.decompress(s3.fs.cat_file(url)) == b"wt\nat\n"


def test_pandas_writes_plain_text_to_a_bare_path_and_we_refuse_it(tmp_path):
    pandas.DataFrame({"a": [1]}).to_csv(tmp_path / "a.csv.huf")
    with pytest.raises(huffstream.NotHuffError):
        huffstream.open(tmp_path / "a.csv.huf").read()


def test_text_has_one_byte_order_mark(tmp_path, s3):
    for url, options in [(f"file://{tmp_path}/a.huf", {}), (s3.put(b""), s3.options)]:
        for mode in ("wt", "at"):
            with fsspec.open(f"huff::{url}", mode, encoding="utf-16", **options) as file:
                file.write("é\n")
        assert huffstream.open(url, storage_options=options).read() == "é\né\n".encode("utf-16")


class Fixtures(abstract.AbstractFixtures):
    @pytest.fixture
    def fs(self):
        return fsspec.filesystem("huff", auto_mkdir=True)

    @pytest.fixture
    def fs_path(self, tmp_path):
        return str(tmp_path / "store")


class TestCopy(abstract.AbstractCopyTests, Fixtures):
    pass


class TestGet(abstract.AbstractGetTests, Fixtures):
    pass


class TestPut(abstract.AbstractPutTests, Fixtures):
    pass


class TestOpen(abstract.AbstractOpenTests, Fixtures):
    pass


class TestPipe(abstract.AbstractPipeTests, Fixtures):
    pass


def test_files_are_copied_moved_and_removed_as_they_are(tmp_path, s3, log, packed):
    for url, options in [(f"file://{tmp_path}/d", {"auto_mkdir": True}), ("s3://logs/d", s3.options)]:
        fs, folder = fsspec.url_to_fs(f"huff::{url}", **options)
        fs.fs.pipe_file(f"{folder}/a", packed)
        fs.cp(f"{folder}/a", f"{folder}/b")
        fs.mv(f"{folder}/b", f"{folder}/c")
        assert fs.find(folder) == [f"{folder}/a", f"{folder}/c"]
        assert (fs.cat_file(f"{folder}/c"), fs.fs.cat_file(f"{folder}/c")) == (log, packed)
        fs.rm(folder, recursive=True)
        assert not fs.exists(folder)
    fs = fsspec.filesystem("huff")
    fs.mkdir(tmp_path / "empty")
    fs.rmdir(tmp_path / "empty")
    assert list(tmp_path.iterdir()) == []
