"""The handler for `logging`."""

import logging
import re
from datetime import timedelta

import pytest

import huffstream
from huffstream.logging import FileHandler
from logs import decoded, lines_of, run_python


def emit(handler, message):
    handler.handle(logging.makeLogRecord({"msg": message}))


def test_the_log_is_finished_at_exit_with_the_records_of_exit_handlers(tmp_path):
    program = """
        import atexit
        atexit.register(lambda: logging.warning("late"))
        import logging, huffstream.logging
        logging.basicConfig(handlers=[huffstream.logging.FileHandler("a.huf")], format="%(message)s")
        logging.warning("caf\\xe9 \\udcff")
    """
    for _ in range(2):
        run_python(program, tmp_path)
    assert decoded(tmp_path / "a.huf") == "café \\udcff\nlate\n".encode() * 2


@pytest.mark.parametrize("options", [{"flush_every": timedelta(milliseconds=10)}, {"line_buffered": True}])
def test_a_record_becomes_readable_by_itself(tmp_path, options):
    handler = FileHandler(tmp_path / "a.huf", **{"flush_every": None, **options})
    emit(handler, "one")
    with huffstream.open(tmp_path / "a.huf", follow=True) as file:
        assert file.readline() == b"one\n"
    with pytest.raises(BlockingIOError):
        FileHandler(tmp_path / "a.huf")
    handler.close()


def rotate(folder, log, **options):
    """Logs some lines, and returns them and the files in their order."""
    handler, lines = FileHandler(folder / "app.log.huf", rotate_size=5000, **options), lines_of(log)[:2000]
    for line in lines:
        emit(handler, line.decode().rstrip())
    handler.close()
    return b"".join(lines), sorted(folder.iterdir())


def test_rotation_keeps_every_line_or_the_newest(tmp_path_factory, log):
    text, files = rotate(tmp_path_factory.mktemp("all"), log)
    assert len(files) > 4
    assert all(re.fullmatch(r"app\.log\.\d.*\.huf", file.name) for file in files[:-1])
    assert b"".join(map(decoded, files)) == text
    text, files = rotate(tmp_path_factory.mktemp("newest"), log, rotate_keep=2)
    assert len(files) == 3
    assert text.endswith(b"".join(map(decoded, files)))


def test_compaction_shrinks_a_log_that_was_flushed_after_each_line(tmp_path_factory, log):
    sizes = []
    for compact in (False, True):
        text, files = rotate(tmp_path_factory.mktemp("log"), log, line_buffered=True, rotate_compact=compact)
        assert b"".join(map(decoded, files)) == text
        sizes.append(sum(file.stat().st_size for file in files))
    assert sizes[1] < 0.8 * sizes[0]


def test_reopening_follows_a_move(tmp_path):
    handler = FileHandler(tmp_path / "a.huf")
    emit(handler, "one")
    (tmp_path / "a.huf").rename(tmp_path / "b.huf")
    handler.reopen()
    emit(handler, "two")
    handler.close()
    assert (decoded(tmp_path / "b.huf"), decoded(tmp_path / "a.huf")) == (b"one\n", b"two\n")


@pytest.mark.parametrize(
    "options", [{"flush_every": 0}, {"rotate_every": -1}, {"rotate_keep": 3}, {"compresslevel": 0}]
)
def test_a_wrong_option_makes_no_file(tmp_path, options):
    with pytest.raises(ValueError, match=r"must|need"):
        FileHandler(tmp_path / "a.huf", **options)
    assert list(tmp_path.iterdir()) == []


def test_a_forked_child_takes_the_log_only_once_the_parent_has_let_go(tmp_path):
    program = """
        import contextlib, fcntl, io, logging, os, huffstream.logging
        logging.basicConfig(handlers=[huffstream.logging.FileHandler("a.huf")], format="%(message)s")
        logging.warning("parent")
        out, into = os.pipe()
        if os.fork():
            os.read(out, 1)
            logging.root.handlers[0].flush()
            os._exit(0)
        with contextlib.redirect_stderr(io.StringIO()) as errors:
            logging.warning("refused")
        print("locked" in errors.getvalue())
        os.write(into, b"x")
        with open("a.huf") as probe:
            fcntl.flock(probe, fcntl.LOCK_EX)
        logging.warning("child")
    """
    assert run_python(program, tmp_path) == b"True\n"
    assert decoded(tmp_path / "a.huf") == b"parent\nchild\n"
