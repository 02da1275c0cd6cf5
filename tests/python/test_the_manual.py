"""The examples of docs/python.md, as they are printed."""

import logging
import re
from pathlib import Path

import fsspec
import pytest

from logs import decoded


@pytest.mark.usefixtures("spark")
def test_the_examples_run_in_order(s3, spark_folder, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
    examples, names = re.findall(r"```python\n(.*?)```", manual, re.DOTALL), {}
    monkeypatch.chdir(spark_folder)
    # Either setting alone sends the example's requests to the server on loopback.
    monkeypatch.setitem(fsspec.config.conf, "s3", s3.options)
    monkeypatch.setenv("AWS_ENDPOINT_URL", s3.options["endpoint_url"])
    s3.fs.mkdir("my-bucket")
    for example in examples:
        exec(example, names)
    logging.getLogger("service").removeHandler(names["handler"])
    names["handler"].close()
    assert len(examples) == 8
    assert decoded(spark_folder / "service.log.huf") == b"started\n"
    assert s3.fs.ls("my-bucket", refresh=True) == ["my-bucket/status.csv.huf"]
