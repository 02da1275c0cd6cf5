"""The commands that are installed with the package."""

import signal
import subprocess

import pytest

import huffstream
from logs import SCRIPTS, decoded

COMMANDS = [["huff", "-dc"], ["huffgrep", ""]]


@pytest.mark.parametrize("name", ["huff", "huffgrep"])
def test_they_are_the_real_programs_of_this_version(name):
    assert not (SCRIPTS / name).read_bytes().startswith(b"#!")
    assert huffstream.__version__ in subprocess.check_output([SCRIPTS / name, "--version"], text=True)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_reader_that_leaves_ends_them_quietly(path, log, command):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([SCRIPTS / command[0], command[1], path], **pipes) as process:
        assert process.stdout.read(10) == log[:10]
        process.stdout.close()
        assert process.stderr.read() == b""


def test_a_closed_output_is_an_error(path):
    done = subprocess.run(
        ["sh", "-c", '"$0" -dc "$1" >&-', SCRIPTS / "huff", path], capture_output=True, check=False
    )
    assert (done.returncode, b"Bad file descriptor" in done.stderr) == (1, True)


def test_a_signal_finishes_a_live_log(tmp_path):
    path = tmp_path / "a.huf"
    path.touch()
    with subprocess.Popen(
        [SCRIPTS / "huff", "--append", "--line-buffered", "-o", path], stdin=subprocess.PIPE
    ) as process:
        process.stdin.write(b"line\n")
        process.stdin.flush()
        with huffstream.open(path, follow=True) as file:
            assert file.readline() == b"line\n"
        process.send_signal(signal.SIGTERM)
        process.wait()
    assert decoded(path) == b"line\n"
