"""`search`, against `re` on the plain text."""

import io
import re

import pytest

import huffstream
from logs import SEGMENT, awkward_file, damage, lines_of, unfinished


def plain_search(data, pattern, start=0, invert=False):
    matches = []
    for number, line in enumerate(lines_of(data), 1):
        if bool(re.search(pattern, line.removesuffix(b"\n"))) != invert:
            matches.append((line.removesuffix(b"\n"), number, start))
        start += len(line)
    return matches


@pytest.mark.parametrize(
    ("pattern", "options", "same"),
    [
        ("ERROR", {}, b"ERROR"),
        ("absent", {}, b"absent"),
        (r'"ms": \d{4}\}$', {}, rb'"ms": \d{4}\}$'),
        ("ÉMILE", {"ignore_case": True}, "émile".encode()),
        ('".mile', {}, "émile".encode()),
        (b'"..mile', {}, "émile".encode()),
        ('{"n": 77', {"fixed": True}, rb'\{"n": 77'),
        ("INFO", {"invert": True}, b"WARN|ERROR"),
    ],
)
def test_lines_numbers_and_offsets(path, log, pattern, options, same):
    assert list(huffstream.search(path, pattern, **options)) == plain_search(log, same)


@pytest.mark.parametrize("seed", range(40))
def test_each_part_finds_its_own_lines(seed):
    packed, data = awkward_file(seed)
    for pattern, invert in [(b"", False), (b"^a+$", False), (b"777", False), (b"b", True)]:
        expected = plain_search(data, pattern, invert=invert)
        assert list(huffstream.search(io.BytesIO(packed), pattern, invert=invert)) == expected
        for count in (2, 30):
            start = 0
            for index in range(count):
                part = huffstream.split(io.BytesIO(packed), index, count)
                text = part.open().read()
                assert list(huffstream.search(part, pattern, invert=invert)) == plain_search(
                    text, pattern, start, invert
                )
                start += len(text)


def test_a_bad_pattern_is_refused_at_once(path):
    with pytest.raises(ValueError, match="unclosed"):
        huffstream.search(path, "(")


def test_an_unfinished_file(path, log):
    path.write_bytes(unfinished(log))
    expected = plain_search(log, b"WARN")
    with pytest.raises(EOFError):
        list(huffstream.search(path, "WARN"))
    assert list(huffstream.search(path, "WARN", allow_unfinished=True)) == expected
    parts = huffstream.plan(path, 9 * SEGMENT, allow_unfinished=True)
    found = [match.offset for part in parts for match in huffstream.search(part, "WARN")]
    assert found == [offset for _, _, offset in expected]


def test_damage_is_reported_even_where_nothing_matches(path, packed):
    damaged, offsets = damage(packed)
    path.write_bytes(damaged)
    for file in (path, *huffstream.plan(path)):
        with pytest.raises(huffstream.HuffError, match=path.name) as caught:
            list(huffstream.search(file, "absent"))
        assert caught.value.offset in offsets


def test_requests_to_a_store(s3, packed, log):
    url, expected = s3.put(packed), plain_search(log, b"ERROR")
    assert list(huffstream.search(url, "ERROR", storage_options=s3.options)) == expected
    assert s3.take()[1] == len(packed)
    parts = huffstream.plan(url, 2 * SEGMENT, storage_options=s3.options)
    found, fetched = [], s3.take()[1]
    for part in parts:
        found += [match.line for match in huffstream.search(part, "ERROR")]
        requests, size = s3.take()
        fetched += size
        assert requests <= 3
    assert found == [line for line, _, _ in expected]
    assert fetched <= 1.1 * len(packed)
