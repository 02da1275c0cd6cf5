"""`plan`, `split` and `tail`, and what they fetch."""

import contextlib
import dataclasses
import io
import pickle
import random

import pytest

import huffstream
from logs import MAGIC, SEGMENT, awkward_file, damage, lines_of, make_log, unfinished


def read(part):
    with part.open() as file:
        return file.read()


def assert_whole_lines(pieces, data):
    assert [line for piece in pieces for line in lines_of(piece)] == lines_of(data)


@pytest.mark.parametrize("seed", range(60))
def test_every_line_is_in_one_part(seed):
    packed, data = awkward_file(seed)
    for count in (1, 2, 3, 7, 40):
        parts = [huffstream.split(io.BytesIO(packed), index, count) for index in range(count)]
        assert_whole_lines(map(read, parts), data)
    for size in (1, 5000, 1 << 40):
        assert_whole_lines(map(read, huffstream.plan(io.BytesIO(packed), size)), data)


def test_an_index_that_holds_only_some_segments(log):
    parts = huffstream.plan(io.BytesIO(huffstream.compress(log[:600_000], segment_size=100)), 20_000)
    assert len(parts) > 25
    assert_whole_lines(map(read, parts), log[:600_000])


def test_a_part_refuses_a_wrong_belief_that_it_ends_a_line():
    packed = huffstream.compress(b"x" * 20_000, segment_size=1000)
    part = huffstream.plan(io.BytesIO(packed), 1)[0]
    part = dataclasses.replace(part, _end=part._end._replace(starts_line=True))
    with pytest.raises(huffstream.UnsupportedError, match="within a line"):
        read(part)


def test_parts_are_even_and_can_be_sent(path, log):
    parts = [pickle.loads(pickle.dumps(huffstream.split(path, index, 5))) for index in range(5)]
    assert all(abs(part.size - len(log) / 5) <= 1.1 * SEGMENT for part in parts)
    assert "".join(part.open("rt", encoding="utf-8").read() for part in parts) == log.decode()


@pytest.mark.parametrize(("index", "count"), [(-1, 2), (2, 2), (0, 0)])
def test_a_part_that_does_not_exist(path, index, count):
    with pytest.raises(ValueError, match="index"):
        huffstream.split(path, index, count)


@pytest.mark.parametrize("lines", [0, 1, 10, 5000, 10**9])
def test_tail(path, log, lines):
    assert huffstream.tail(path, lines) == (lines_of(log)[-lines:] if lines else [])


@pytest.mark.parametrize("torn", [b"", MAGIC[:3]])
def test_an_unfinished_file_is_read_only_on_request(path, log, torn):
    path.write_bytes(unfinished(log) + torn)
    for function in (huffstream.plan, huffstream.tail):
        with pytest.raises(huffstream.TruncatedError, match=path.name):
            function(path)
    assert_whole_lines(map(read, huffstream.plan(path, 300_000, allow_unfinished=True)), log)
    assert huffstream.tail(path, 2, allow_unfinished=True) == lines_of(log)[-2:]


def test_a_plain_file_is_refused(path):
    path.write_bytes(b"plain\n" * 99)
    with pytest.raises(huffstream.NotHuffError, match=path.name):
        huffstream.plan(path, allow_unfinished=True)


def test_damage_fails_only_its_own_part(path, packed):
    damaged, offsets = damage(packed)
    path.write_bytes(damaged)
    found = []
    for part in huffstream.plan(path, 5 * SEGMENT):
        try:
            read(part)
        except huffstream.HuffError as error:
            found.append(error.offset)
    assert len(set(found)) == 1
    assert found[0] in offsets


def test_no_changed_byte_gives_wrong_lines():
    data = make_log(100)
    packed = huffstream.compress(data, segment_size=2000)
    for at in range(len(packed)):
        damaged = packed[:at] + bytes([packed[at] ^ 0x10]) + packed[at + 1 :]
        with contextlib.suppress(huffstream.HuffError):
            assert b"".join(map(read, huffstream.plan(io.BytesIO(damaged), 1))) == data


def test_a_file_that_shrinks_after_planning(path, packed):
    last = huffstream.plan(path, SEGMENT)[-1]
    path.write_bytes(packed[:1000])
    with pytest.raises(OSError, match="has the file changed"):
        read(last)


def fetch_parts(s3, url, part_size, **options):
    """The decoded parts, the requests to plan, the most requests for a part, and all the bytes fetched."""
    parts = huffstream.plan(url, part_size, storage_options=s3.options, **options)
    costs, pieces = [s3.take()], []
    for part in parts:
        pieces.append(read(part))
        costs.append(s3.take())
    return pieces, costs[0][0], max(requests for requests, _ in costs[1:]), sum(size for _, size in costs)


@pytest.mark.parametrize("segments", [1, 4, 1000])
def test_requests_for_a_finished_file(s3, packed, log, segments):
    pieces, to_plan, for_a_part, fetched = fetch_parts(s3, s3.put(packed), segments * SEGMENT)
    assert_whole_lines(pieces, log)
    assert to_plan <= 4
    assert for_a_part <= 3
    assert len(packed) <= fetched <= 1.1 * len(packed)


def test_requests_when_segments_are_of_one_length(s3):
    # No cut is then known to start a line, so each part also fetches a block of the next.
    rng = random.Random(1)
    data = b"".join(b"%031x\n" % rng.getrandbits(64) for _ in range(100_000))
    packed = huffstream.compress(data, segment_size=SEGMENT)
    pieces, to_plan, for_a_part, fetched = fetch_parts(s3, s3.put(packed), 12 * SEGMENT)
    assert_whole_lines(pieces, data)
    assert to_plan <= 4
    assert for_a_part <= 3
    assert fetched <= 1.1 * len(packed)


def test_an_appended_file_costs_a_request_for_each_stream(s3, packed, log):
    pieces, to_plan, for_a_part, _ = fetch_parts(s3, s3.put(packed * 6), len(log))
    assert_whole_lines(pieces, log * 6)
    assert to_plan <= 3 + 6
    assert for_a_part <= 3


def test_an_unfinished_file_costs_a_second_reading(s3, log):
    packed = unfinished(log)
    pieces, to_plan, _, fetched = fetch_parts(s3, s3.put(packed), 8 * SEGMENT, allow_unfinished=True)
    assert_whole_lines(pieces, log)
    assert to_plan <= 12
    assert fetched <= 2.1 * len(packed)


def test_a_tail_fetches_the_end(s3, packed, log):
    assert huffstream.tail(s3.put(packed), 3, storage_options=s3.options) == lines_of(log)[-3:]
    assert s3.take()[1] < len(packed) / 4
