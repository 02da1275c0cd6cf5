"""`open`, `compress` and `decompress`."""

import array
import gzip
import io
import os
import pickle
import random
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import huffstream
from logs import damage, decoded, lines_of, unfinished


@pytest.mark.parametrize("data", [b"", b"x", bytearray(b"ab" * 999), memoryview(b"abcdef")[::2]])
def test_buffers_come_back(data):
    assert huffstream.decompress(bytearray(huffstream.compress(data))) == bytes(data)


def test_the_level_is_used(log):
    assert len(huffstream.compress(log[:500_000], 6)) < len(huffstream.compress(log[:500_000], level=1))


def test_an_archive_is_smaller_than_the_best_level():
    prose = (Path(__file__).parents[2] / "LICENSE-APACHE").read_bytes()
    archive = huffstream.compress(prose, archive=True)
    assert len(archive) < len(huffstream.compress(prose, 9))
    assert huffstream.decompress(archive) == prose


def test_threads_change_no_byte(log, packed):
    assert huffstream.compress(log, segment_size=64 << 10, threads=2) == packed
    assert huffstream.open(io.BytesIO(packed), threads=2).read() == log


def test_files_pass_both_ways_with_the_command(huff, tmp_path, log):
    with huffstream.open(tmp_path / "ours.huf", "wb") as file:
        file.write(log)
    assert huff("-dc", tmp_path / "ours.huf") == log
    assert huffstream.decompress(huff("-c", stdin=log)) == log


@pytest.mark.parametrize("as_path", [str, os.fsencode, lambda path: path])
def test_modes(tmp_path, as_path):
    path = as_path(tmp_path / "a.huf")
    for mode, line in [("x", b"lost\n"), ("w", b"one\n"), ("a", b"two\n"), ("ab", b"three\n")]:
        with huffstream.open(path, mode) as file:
            assert file.write(line) == file.tell() == len(line)
    with pytest.raises(FileExistsError):
        huffstream.open(path, "xb")
    with huffstream.open(path) as file:
        assert (list(file), file.name) == ([b"one\n", b"two\n", b"three\n"], os.fsdecode(path))


@pytest.mark.parametrize("newline", [None, "", "\n", "\r\n"])
def test_text_is_as_with_gzip(newline):
    def through(module):
        sink, options = io.BytesIO(), {"encoding": "latin-1", "errors": "replace", "newline": newline}
        with module.open(sink, "wt", **options) as file:
            file.write("é\nsnow ☃\r\nlast\r")
        with module.open(io.BytesIO(sink.getvalue()), "rt", **options) as file:
            return module.decompress(sink.getvalue()), list(file)

    assert through(huffstream) == through(gzip)


@pytest.mark.parametrize(
    ("mode", "options", "error"),
    [
        ("w+", {}, ValueError),
        ("wbt", {}, ValueError),
        ("wb", {"level": 0}, ValueError),
        ("wb", {"level": -1}, ValueError),
        ("wb", {"level": "9"}, TypeError),
        ("wb", {"level": 1, "compresslevel": 1}, TypeError),
        ("wb", {"follow": True}, ValueError),
        ("wb", {"storage_options": {"anon": True}}, ValueError),
        ("wb", {"segment_size": -1}, ValueError),
        ("wb", {"encoding": "utf-8"}, ValueError),
        ("wt", {"encoding": "no such"}, LookupError),
        ("wt", {"newline": "x"}, ValueError),
    ],
)
def test_a_wrong_argument_truncates_nothing(path, packed, mode, options, error):
    with pytest.raises(error):
        huffstream.open(path, mode, **options)
    assert path.read_bytes() == packed


@pytest.mark.parametrize("file", [None, 1.5, io.StringIO()])
@pytest.mark.parametrize("mode", ["r", "w"])
def test_what_is_no_binary_file_is_refused(file, mode):
    with pytest.raises(TypeError, match="a path or a binary file"):
        huffstream.open(file, mode)


@pytest.mark.parametrize("mode", ["r", "w", "a"])
def test_a_missing_folder_is_named(tmp_path, mode):
    with pytest.raises(FileNotFoundError, match="nowhere"):
        huffstream.open(tmp_path / "nowhere" / "a.huf", mode)


def test_a_file_object_is_left_open_and_ours_is_closed():
    sink = io.BytesIO()
    with huffstream.open(sink, "w") as writer:
        assert writer.write(array.array("I", [1, 2])) == 8
    sink.seek(0)
    with huffstream.open(sink) as reader:
        numbers = array.array("I", [0, 0])
        assert (reader.readinto(numbers), list(numbers)) == (8, [1, 2])
    assert (sink.closed, writer.closed, reader.closed) == (False, True, True)
    for use in (lambda: writer.write(b"x"), writer.flush, reader.read):
        with pytest.raises(ValueError, match="closed"):
            use()


def test_a_writer_that_is_dropped_is_finished(tmp_path):
    huffstream.open(tmp_path / "a.huf", "w").write(b"line\n")
    assert huffstream.decompress((tmp_path / "a.huf").read_bytes()) == b"line\n"


def test_objects_that_move_a_few_bytes_at_a_time(log):
    class Trickle:
        def __init__(self):
            self.held = bytearray()

        def write(self, data):
            self.held += data[:7]
            return len(data[:7])

        def read(self, size):
            data = self.held[: min(size, 7)]
            del self.held[: len(data)]
            return data

    pipe = Trickle()
    with huffstream.open(pipe, "w") as file:
        file.write(log[:99_999])
    with huffstream.open(pipe) as file:
        assert (file.seekable(), file.read()) == (False, log[:99_999])


def test_a_flushed_line_crosses_a_pipe_at_once():
    out, into = os.pipe()
    with open(out, "rb") as source, open(into, "wb") as sink, huffstream.open(sink, "w") as writer:
        reader = huffstream.open(source)
        for line in (b"first\n", b"second\n"):
            writer.write(line)
            writer.flush()
            assert reader.readline() == line


def test_a_file_objects_exception_passes_through():
    class Broken:
        def read(self, _):
            raise KeyError("read")

        def write(self, _):
            raise KeyError("write")

    with pytest.raises(KeyError, match="read"):
        huffstream.open(Broken()).read()
    writer = huffstream.open(Broken(), "w")
    with pytest.raises(KeyError, match="write"):
        writer.close()
    assert writer.closed


def test_seeks_agree_with_the_plain_file(path, log):
    rng, plain = random.Random(1), io.BytesIO(log)
    with huffstream.open(path) as file:
        for _ in range(200):
            whence, size = rng.randrange(3), rng.choice([1, 100, 200_000])
            offset = rng.randrange(len(log) + 9) - (0, plain.tell(), len(log))[whence]
            assert file.seek(offset, whence) == plain.seek(min(plain.seek(offset, whence), len(log)))
            assert (file.read(size), file.readline()) == (plain.read(size), plain.readline())
        assert (file.seek(-1), file.read(9), file.rewind(), file.read(9)) == (0, log[:9], None, log[:9])


def test_a_seek_decodes_nothing_before_its_segment(packed, log):
    with huffstream.open(io.BytesIO(damage(packed)[0])) as file:
        file.seek(-1000, io.SEEK_END)
        assert file.read() == log[-1000:]


def test_appending_mends_a_torn_end_and_locks(path, log):
    path.write_bytes(unfinished(log)[:-5])
    with pytest.warns(RuntimeWarning, match="dropped"):
        file = huffstream.open(path, "a")
    with file:
        with pytest.raises(BlockingIOError, match="locked"):
            huffstream.open(path, "a")
        file.write(b"after\n")
    kept = huffstream.decompress(path.read_bytes()).removesuffix(b"after\n")
    assert log.startswith(kept)
    assert len(log) // 2 < len(kept) < len(log)
    huffstream.open(path, "a").close()


def test_damage_names_the_file_and_the_offset(path, packed):
    damaged, offsets = damage(packed)
    path.write_bytes(damaged)
    with pytest.raises(huffstream.HuffError) as caught, huffstream.open(path) as file:
        file.read()
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert isinstance(error, OSError)
        assert (error.filename, error.offset in offsets) == (str(path), True)
        assert str(error).startswith(f"{path}: ")
        assert f"at byte {error.offset}" in str(error)


def test_truncation_comes_after_all_whole_blocks(log):
    lines = []
    with pytest.raises(EOFError) as caught:
        lines.extend(huffstream.open(io.BytesIO(unfinished(log))))
    assert isinstance(caught.value, huffstream.TruncatedError)
    assert lines == lines_of(log)


def test_each_fault_has_its_class(packed, log):
    with pytest.raises(huffstream.NotHuffError):
        huffstream.decompress(gzip.compress(b"other"))
    with pytest.raises(huffstream.CorruptError, match="trailing"):
        huffstream.decompress(packed + b"more")
    with pytest.raises(huffstream.LimitError):
        huffstream.decompress(packed, max_size=len(log) - 1)
    assert huffstream.decompress(packed, max_size=len(log)) == log


def test_threads_can_share_a_writer(log):
    sink, lines = io.BytesIO(), lines_of(log)
    with huffstream.open(sink, "w") as file, ThreadPoolExecutor(4) as pool:
        list(pool.map(file.writelines, [lines[start::4] for start in range(4)]))
    assert sorted(lines_of(huffstream.decompress(sink.getvalue()))) == sorted(lines)


@pytest.mark.parametrize(
    "code",
    [
        lambda log, _: huffstream.compress(log),
        lambda log, _: huffstream.open(io.BytesIO(), "w").write(log),
        lambda _, packed: huffstream.decompress(packed),
        lambda _, packed: huffstream.open(io.BytesIO(packed)).read(1 << 20),
    ],
)
def test_other_threads_run_while_coding(code, log, packed):
    # With this interval a thread keeps the GIL until it lets go by itself.
    interval, go, ran = sys.getswitchinterval(), threading.Event(), []
    sys.setswitchinterval(1000)
    try:
        threading.Thread(target=lambda: ran.append(go.wait())).start()
        go.set()
        for _ in range(1000):
            if not ran:
                code(log, packed)
        assert ran
    finally:
        sys.setswitchinterval(interval)


def test_the_arguments_of_gzip(tmp_path, log):
    path = tmp_path / "a.huf"
    with huffstream.open(path, "wt", 1, "latin-1", "replace", "\r\n") as file:
        file.write("é☃\n")
        assert file.tell() == 4
    assert decoded(path) == b"\xe9?\r\n"
    with huffstream.open(path, "w", compresslevel=1) as file:
        file.write(log)
    assert path.read_bytes() == huffstream.compress(log, compresslevel=1) != huffstream.compress(log)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32", "utf-8-sig"])
def test_text_has_one_byte_order_mark(tmp_path, encoding):
    path, sink = tmp_path / "a.huf", io.BytesIO()
    for file in (path, sink):
        for mode in ("at", "at"):
            with huffstream.open(file, mode, encoding=encoding) as text:
                text.write("é\n")
    assert decoded(path) == huffstream.decompress(sink.getvalue()) == "é\né\n".encode(encoding)


def test_a_file_of_no_bytes_holds_no_lines(tmp_path):
    path = tmp_path / "a.huf"
    path.touch()
    for file in (path, f"file://{path}"):
        assert huffstream.open(file).read() == b""
        assert list(huffstream.open(file)) == huffstream.tail(file) == list(huffstream.search(file, "")) == []
        (part,) = huffstream.plan(file)
        assert (part.open().read(), list(huffstream.search(part, ""))) == (b"", [])


@pytest.mark.parametrize("threads", [1, 2])
def test_an_unfinished_file_is_read_on_request(path, log, threads):
    path.write_bytes(unfinished(log) + unfinished(b"torn")[:3])
    assert huffstream.open(path, allow_unfinished=True, threads=threads).read() == log
    assert list(huffstream.open(path, allow_unfinished=True, threads=threads)) == lines_of(log)
    path.write_bytes(damage(unfinished(log))[0])
    with pytest.raises(huffstream.HuffError):
        huffstream.open(path, allow_unfinished=True, threads=threads).read()


def test_following_goes_on_across_appends_and_rotation(tmp_path):
    path = tmp_path / "a.huf"
    with (
        huffstream.open(path, "w") as writer,
        huffstream.open(path, "rt", encoding="utf-8", follow=True) as lines,
    ):
        writer.write(b"one\n")
        writer.flush()
        assert next(lines) == "one\n"
        writer.close()
        with huffstream.open(path, "a") as appender:
            appender.write(b"two\n")
        path.rename(tmp_path / "a.1.huf")
        threading.Thread(target=path.write_bytes, args=[huffstream.compress(b"three\n")]).start()
        assert [next(lines), next(lines)] == ["two\n", "three\n"]


def test_a_signal_ends_the_wait_of_a_follower(path, log):
    earlier = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with huffstream.open(path, follow=True) as file:
            assert file.read(len(log)) == log
            with pytest.raises(KeyboardInterrupt):
                (signal.setitimer(signal.ITIMER_REAL, 0.05), file.readline())
    finally:
        signal.signal(signal.SIGALRM, earlier)
