"""`search`, `merge` and `count_by` with times, records and several patterns."""

import io
import os
import pickle
from datetime import UTC, date, datetime, timedelta

import pytest

import huffstream
from logs import START, text_of, timed_records

RECORDS = list(timed_records(3000))


def packed_file(text, **options):
    return io.BytesIO(huffstream.compress(text, **options))


def lines(file, pattern="", **options):
    return [match.line.decode() for match in huffstream.search(file, pattern, **options)]


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "app.log.huf"
    path.write_bytes(huffstream.compress(text_of(RECORDS), segment_size=2000))
    return path


@pytest.mark.parametrize(
    "options",
    [
        {"since": START + timedelta(minutes=10)},
        {"since": "2025-02-14T10:10:00Z"},
        {"since": datetime(2025, 2, 14, 5, 10), "time_zone": "America/New_York"},
    ],
)
def test_a_range_keeps_its_lines_and_their_stack_traces(path, options):
    found = lines(path, until=START + timedelta(minutes=20, milliseconds=500), **options)
    assert found == text_of(RECORDS[600:1201]).decode().splitlines()


def test_a_date_and_a_time_before_now():
    now = datetime.now(UTC)
    text = "".join(
        f"{now - timedelta(days=days):%Y-%m-%dT%H:%M:%SZ} {days}\n" for days in (9000, 9, 0)
    ).encode()
    assert [line.split()[1] for line in lines(packed_file(text), since=timedelta(days=1))] == ["0"]
    assert [line.split()[1] for line in lines(packed_file(text), since=date(2020, 1, 1))] == ["9", "0"]


def test_records_are_matched_whole_and_know_their_time(path):
    matches = list(
        huffstream.search(path, "ERROR", records=True, times=True, require="frame2", exclude=["frame4"])
    )
    expected = [(time, "\n".join(lines).encode()) for time, lines in RECORDS if len(lines) in (4, 5)]
    assert [(match.time, match.line) for match in pickle.loads(pickle.dumps(matches))] == expected
    assert len(matches[0]) == 3
    assert next(huffstream.search(path, "ERROR")).time is None


@pytest.mark.parametrize("options", [{"records": True}, {"since": "2025-02-14T10:10:00Z"}])
@pytest.mark.parametrize("pattern", ["", "frame5"])
def test_parts_add_up_to_the_whole_file(path, options, pattern):
    whole = [(match.line, match.offset) for match in huffstream.search(path, pattern, **options)]
    matches = (
        match for part in huffstream.plan(path, 1) for match in huffstream.search(part, pattern, **options)
    )
    assert [(match.line, match.offset) for match in matches] == whole != []


def test_a_key_a_format_and_a_year_settle_what_is_in_doubt(tmp_path):
    def times(text, **options):
        found = huffstream.search(packed_file(text), times=True, time_zone="UTC", **options)
        return [match.time for match in found]

    assert times(b'{"time":"2031-01-01T00:00:00Z","seen":"2025-02-14T10:00:00Z"}\n', time_key="seen") == [
        START
    ]
    assert times(b"Feb 14 10:00:00 host up\n", year=2025) == [START]
    assert times(b"02/03/2025 10:00:00 up\n", time_format="%d/%m/%Y %H:%M:%S") == [
        START.replace(month=3, day=2)
    ]
    with pytest.raises(ValueError, match="time_format"):
        lines(packed_file(b"no time here\n"), since="1h")


def test_the_year_comes_from_when_the_file_was_written(path):
    path.write_bytes(huffstream.compress(b"Feb 14 10:00:00 host up\n"))
    os.utime(path, (0, START.replace(year=2019, month=3).timestamp()))
    for file in (path, f"file://{path}", *huffstream.plan(path)):
        assert next(huffstream.search(file, times=True, time_zone="UTC")).time == START.replace(year=2019)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"since": "soon"}, ValueError, "^since: "),
        ({"since": "1h", "time_zone": "Nowhere/Land"}, ValueError, "Nowhere"),
        ({"exclude": "("}, ValueError, "unclosed"),
        ({"sinse": "1h"}, TypeError, "sinse"),
    ],
)
def test_a_wrong_option_is_refused_at_once(path, options, error, message):
    with pytest.raises(error, match=message):
        huffstream.search(path, **options)


def test_utf16_is_searched_as_utf8_whole_or_in_parts(path):
    text = text_of(RECORDS).decode()
    path.write_bytes(huffstream.compress(text.encode("utf-16"), segment_size=20_000))
    for pattern in ("ERROR", "7"):
        expected = [line for line in text.splitlines() if pattern in line]
        assert lines(path, pattern) == expected
        assert [line for part in huffstream.plan(path, 1) for line in lines(part, pattern)] == expected
    with pytest.raises(ValueError, match="cannot be cut"):
        huffstream.plan(path, 1)[1].open("rt", encoding="utf-16")


def test_files_are_merged_by_time(tmp_path):
    paths = [tmp_path / f"{first}.huf" for first in range(3)]
    for first, path in enumerate(paths):
        path.write_bytes(huffstream.compress(text_of(timed_records(1000, first, 3))))
    merged = [(name, match.time, match.line.decode()) for name, match in huffstream.merge(paths)]
    assert merged == [
        (str(paths[n % 3]), time, line) for n, (time, lines) in enumerate(RECORDS) for line in lines
    ]


def test_a_merge_warns_of_disorder_and_names_a_damaged_file(path):
    with pytest.warns(RuntimeWarning, match="not in order"):
        assert len(list(huffstream.merge([packed_file(text_of(RECORDS[::-1]))], "request"))) == len(RECORDS)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(huffstream.TruncatedError, match=path.name):
        list(huffstream.merge([packed_file(text_of(RECORDS)), path]))


def test_matches_are_counted_by_time(path):
    span = timedelta(minutes=10)
    assert huffstream.count_by(path, span, "ERROR") == {START + span * n: 60 for n in range(5)}
    counts = huffstream.count_by([path, path], span, r"request (1|1300)$", time_zone="UTC")
    assert list(counts.items()) == [(START, 2), (START + span, 0), (START + 2 * span, 2)]
