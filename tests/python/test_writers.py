"""Writers at exit, under signals, beside other writers and across a fork."""

import contextlib
import io
import os
import signal
import threading

import pytest

import huffstream
from logs import decoded, lines_of, run_python


@pytest.mark.parametrize("mode", ["'wt'", "'at'", "'xt'", "'wt', threads=2"])
@pytest.mark.parametrize("file", ["'o.huf'", "open('o.huf', 'wb')"])
def test_a_writer_that_is_never_closed_is_finished_at_exit(tmp_path, file, mode):
    run_python(f"import huffstream; f = huffstream.open({file}, {mode}); f.write('hi\\n')", tmp_path)
    assert decoded(tmp_path / "o.huf") == b"hi\n"


def test_lines_that_are_written_during_the_exit_are_kept(tmp_path):
    program = """
        import atexit, threading
        atexit.register(lambda: f.write("handler\\n"))
        import huffstream
        f = huffstream.open("o.huf", "wt")
        f.write("main\\n")
        # A thread that never ends keeps this writer from being collected.
        held = huffstream.open("held.huf", "w")
        held.write(b"held\\n")
        thread = threading.Thread(target=threading.Event().wait, daemon=True)
        thread.held = held
        thread.start()
    """
    run_python(program, tmp_path)
    assert decoded(tmp_path / "o.huf") == b"main\nhandler\n"
    assert decoded(tmp_path / "held.huf") == b"held\n"


class Interrupt(Exception):
    pass


@pytest.fixture
def interrupts():
    """Has a timer raise `Interrupt` over and over, but only while the list that it gives holds something."""
    armed = []

    def handle(*_):
        if armed:
            armed.clear()
            raise Interrupt

    earlier = signal.signal(signal.SIGALRM, handle)
    signal.setitimer(signal.ITIMER_REAL, 0.0003, 0.0003)
    yield armed
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, earlier)


class Wrapper(io.BytesIO):
    """A file whose `write` is Python code."""

    def write(self, data):
        return super().write(data[:500])


@contextlib.contextmanager
def sink_of(kind, path):
    """Gives a place to write to, whose bytes are at `path` afterwards."""
    if kind == "path":
        yield path
    elif kind == "object":
        yield (sink := Wrapper())
        path.write_bytes(sink.getvalue())
    else:
        out, into = os.pipe()
        with open(out, "rb") as source:
            copier = threading.Thread(target=lambda: path.write_bytes(source.read()))
            copier.start()
            with open(into, "wb") as sink:
                yield sink
            copier.join()


@pytest.mark.parametrize("kind", ["path", "object", "pipe"])
def test_signals_lose_no_line_that_was_accepted(tmp_path, log, interrupts, kind):
    lines, accepted, count = lines_of(log), set(), 0
    with sink_of(kind, tmp_path / "a.huf") as sink, huffstream.open(sink, "wt", encoding="utf-8") as file:
        while count - len(accepted) < 100 or count < len(lines):
            count += 1
            with contextlib.suppress(Interrupt):
                try:
                    interrupts.append(True)
                    file.write(f"{count} {lines[count % len(lines)].decode()}")
                    if count % 200 == 0:
                        file.flush()
                finally:
                    interrupts.clear()
                accepted.add(count)
    found = [line.split(b" ", 1) for line in lines_of(decoded(tmp_path / "a.huf"))]
    numbers = [int(number) for number, _ in found]
    assert numbers == sorted(set(numbers))
    assert accepted <= set(numbers)
    assert [line for _, line in found] == [lines[number % len(lines)] for number in numbers]


@pytest.mark.parametrize("after_writing", [False, True])
@pytest.mark.parametrize("size", [100, 10**7])
def test_an_exception_within_the_files_write_repeats_and_loses_nothing(log, after_writing, size):
    class Once(io.BytesIO):
        armed = True

        def write(self, data):
            armed, self.armed = self.armed, False
            count = super().write(data) if after_writing or not armed else 0
            if armed:
                raise Interrupt
            return count

    sink = Once()
    with pytest.raises(Interrupt), huffstream.open(sink, "w") as file:
        file.write(log[:size])
    assert huffstream.decompress(sink.getvalue()) == log[:size]


def test_a_failure_of_the_system_is_final():
    with open("/dev/full", "wb", buffering=0) as full:
        file = huffstream.open(full, "w")
        file.write(b"line\n")
        with pytest.raises(OSError, match="No space"):
            file.flush()
        for call in (lambda: file.write(b"more\n"), file.close):
            with pytest.raises(OSError, match="broken by an earlier error"):
                call()


def test_a_file_that_calls_its_own_writer_gets_an_error():
    class Echo:
        def write(self, data):
            return file.write(data)

    file = huffstream.open(Echo(), "w")
    with pytest.raises(RuntimeError, match="reentrant"):
        file.close()


@pytest.mark.parametrize("first", ["w", "a"])
@pytest.mark.parametrize("second", ["w", "a"])
def test_a_second_writer_is_refused_and_harms_nothing(tmp_path, first, second):
    path = tmp_path / "a.huf"
    with huffstream.open(path, first) as file:
        file.write(b"kept\n")
        file.flush()
        for name in (path, f"file://{path}"):
            with pytest.raises(BlockingIOError, match=r"locked.*a\.huf"):
                huffstream.open(name, second)
    assert decoded(path) == b"kept\n"


def test_a_device_is_written_without_a_lock():
    with huffstream.open(os.devnull, "w") as one, huffstream.open(os.devnull, "w") as other:
        assert one.write(b"a") == other.write(b"b") == 1


@pytest.mark.parametrize("threads", [1, 2])
def test_a_forked_child_leaves_the_writer_and_its_lock_to_the_parent(tmp_path, threads):
    program = f"""
        import fcntl, os, huffstream
        file = huffstream.open("a.huf", "a", threads={threads}, segment_size=1000)
        write = file.write
        write(b"parent\\n" * 100_000)
        if os.fork():
            file.flush()
            # The parent dies without closing, so only the child could still hold the lock.
            os._exit(0)
        try:
            write(b"lost\\n")
        except ValueError as error:
            print("fork" in str(error), file.closed)
        with open("a.huf") as probe:
            fcntl.flock(probe, fcntl.LOCK_EX)
        with huffstream.open("a.huf", "a") as own:
            own.write(b"child\\n")
    """
    assert run_python(program, tmp_path) == b"True True\n"
    assert decoded(tmp_path / "a.huf") == b"parent\n" * 100_000 + b"child\n"


def test_a_reader_with_threads_fails_in_a_forked_child_and_goes_on_in_the_parent(path, log):
    program = f"""
        import os, sys, huffstream
        file = huffstream.open({path.name!r}, threads=2)
        start = file.read(10)
        if not os.fork():
            try:
                file.read()
            except ValueError as error:
                print("fork" in str(error))
            sys.exit()
        os.wait()
        print(len(start + file.read()))
    """
    assert run_python(program, path.parent).split() == [b"True", b"%d" % len(log)]
