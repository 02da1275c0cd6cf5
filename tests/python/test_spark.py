"""Spark, on two local cores. Nothing here registers the data source: Spark finds it."""

import json
import re

import pytest
from pyspark.errors import PySparkException

import huffstream
from logs import SEGMENT, damage, text_of, timed_records, unfinished


def load(spark, path, **options):
    return spark.read.format("huff").options(**options).load(path if isinstance(path, list) else str(path))


def rows(frame):
    return frame.toArrow().column(0).to_pylist()


def test_one_file_on_a_store_in_many_partitions(spark, s3, packed, log):
    frame = load(spark, s3.put(packed), partitionSize="256k", storageOptions=json.dumps(s3.options))
    assert rows(frame) == log.decode().splitlines()
    requests, fetched = s3.take()
    partitions = frame.rdd.getNumPartitions()
    assert partitions == -(-len(log) // (4 * SEGMENT))
    assert requests <= 4 + 3 * partitions
    assert fetched <= 1.1 * len(packed)


def test_folders_globs_and_odd_lines(spark, tmp_path):
    files = {
        "folder/a.huf": b"\xef\xbb\xbfcrlf\r\n\nbad \xff byte\n",
        "folder/deeper/b.huf": b"no line end",
        "folder/empty.huf": b"",
        "folder/.hidden.huf": b"hidden\n",
        "folder/_temporary/0/part.huf": b"temporary\n",
        "c.log.huf": "é\n".encode(),
        "d.other.huf": b"not matched\n",
    }
    for name, data in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(huffstream.compress(data))
    (tmp_path / "folder/_SUCCESS").touch()
    (tmp_path / "folder/no bytes.huf").touch()
    frame = load(spark, [f"{tmp_path}/folder", f"file://{tmp_path}/*.log.huf"])
    assert frame.columns == ["value"]
    assert rows(frame) == ["crlf", "", "bad \ufffd byte", "no line end", "é"]


def test_an_unfinished_file(spark, path, log):
    path.write_bytes(unfinished(log))
    assert rows(load(spark, path, allowUnfinished=True)) == log.decode().splitlines()


def test_a_path_that_matches_nothing(spark, tmp_path):
    with pytest.raises(PySparkException, match="no compressed file was found"):
        load(spark, tmp_path / "*.huf").count()


def test_damage_fails_the_job_with_the_file_and_the_offset(spark, path, packed):
    damaged, offsets = damage(packed)
    path.write_bytes(damaged)
    with pytest.raises(PySparkException) as caught:
        load(spark, path, partitionSize="1m").count()
    assert int(re.search(rf"{path.name}: .* at byte (\d+)", str(caught.value))[1]) in offsets


def test_a_pattern(spark, path, log):
    frame = load(spark, path, pattern="(?i)error.*émile", partitionSize="700k")
    assert rows(frame) == [line for line in log.decode().splitlines() if "ERROR" in line and "émile" in line]


def test_a_bad_pattern_fails_before_any_task(spark, path):
    with pytest.raises(PySparkException, match="unclosed"):
        load(spark, path, pattern="(").rdd.getNumPartitions()


def test_an_unknown_option_is_refused(spark, path):
    with pytest.raises(PySparkException, match="unknown option 'patern'"):
        load(spark, path, patern="ERROR")


def test_times_paths_and_a_pattern_at_the_ends_of_crlf_lines(spark, path):
    records = list(timed_records(3000))
    path.write_bytes(huffstream.compress(text_of(records).replace(b"\n", b"\r\n"), segment_size=3000))
    times = {"since": "2025-02-14 11:10", "until": "2025-02-14 11:39:59.5", "timeZone": "Europe/Paris"}
    table = load(spark, path, pattern=r"\d$", includePath=True, partitionSize="64k", **times).toArrow()
    expected = [{"value": lines[0], "path": f"file://{path}"} for _, lines in records[600:2400]]
    assert table.to_pylist() == expected


def test_utf16_needs_its_encoding_named(spark, path):
    path.write_bytes(huffstream.compress("é 1\r\nother\r\n".encode("utf-16")))
    assert rows(load(spark, path, encoding="UTF-16", pattern=r"^é \d$")) == ["é 1"]
    with pytest.raises(PySparkException, match="is in UTF-16"):
        load(spark, path).count()
