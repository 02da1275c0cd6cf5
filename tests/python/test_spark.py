"""Spark, on two local cores. Nothing here registers the data source: Spark finds it."""

import json
import os
import re
import sys

import pytest
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

import huffstream
from logs import SEGMENT, damage, unfinished


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
    }
    session = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
    yield session
    session.stop()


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
        "folder/a.huf": b"crlf\r\n\nbad \xff byte\n",
        "folder/deeper/b.huf": b"no line end",
        "folder/empty.huf": b"",
        "c.log.huf": "é\n".encode(),
        "d.other.huf": b"not matched\n",
    }
    for name, data in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(huffstream.compress(data))
    (tmp_path / "folder/_SUCCESS").touch()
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
