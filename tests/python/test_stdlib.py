"""CPython's own tests of `gzip`, `bz2` and `lzma`, with this package in the place of each module."""

import bz2
import io
import lzma
import os
import types

import pytest
from test import test_bz2, test_gzip, test_lzma

import huffstream

# These tests are left out. Each is of a trait of the module's own format, or of its private parts.
OWN_FORMAT = {
    test_gzip: """
        test_compress_correct_level test_compress_mtime test_compresslevel_metadata test_metadata
        test_metadata_ascii_name test_mtime test_read_with_extra test_zero_padded_file
        test_decompress_limited test_fileobj_mode test_io_on_closed_object test_mode test_paddedfile_getattr
        test_prepend_error
    """,
    test_bz2: """
        testDecompressTrailingJunk testDecompressMultiStreamTrailingJunk testReadTrailingJunk
        testReadMultiStreamTrailingJunk testReadlinesNoNewline testDecompressLimited
    """,
    test_lzma: """
        test_format_and_filters test_init_bad_check test_init_bad_filter_spec test_init_bad_preset
        test_init_with_preset_and_filters test_issue21872 test_read_trailing_junk
        test_read_multistream_trailing_junk test_decompress_limited test_close test_fileno
    """,
}
# The modules disagree on these, with each other or with the `io.BufferedReader` that `open` returns.
DISPUTED = {
    # lzma demands that a writer refuses `seek(0)`, and `io` takes `whence` only by position.
    test_gzip: "test_seek_write test_seek_whence",
    # gzip demands `EOFError` for a stream that is cut short. Both gzip and `io` take a size of `None`.
    test_bz2: """
        testDecompressIncomplete testReadLine testReadLineMultiStream testReadLines testReadLinesMultiStream
    """,
    test_lzma: "",
}


def file_class(filename=None, mode="r", compresslevel=None, fileobj=None, format=None):
    """Stands in for `GzipFile` and `LZMAFile`, which are `open` without its text modes."""
    if "t" in mode:
        raise ValueError(f"invalid mode: {mode!r}")
    return huffstream.open(filename if fileobj is None else fileobj, mode, compresslevel)


def bz2_file_class(filename, mode="r", *, compresslevel=None):
    return file_class(filename, mode, compresslevel)


def stand_in(**names):
    functions = {
        "open": huffstream.open,
        "compress": huffstream.compress,
        "decompress": huffstream.decompress,
    }
    return types.SimpleNamespace(**{**functions, **names})


@pytest.fixture(autouse=True)
def _point_the_suites_at_us(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    patch = monkeypatch.setattr
    # Three tests would skip themselves if the name of the scratch file were not ASCII.
    patch(test_gzip.BaseTest, "filename", "scratch")
    patch(test_lzma, "TESTFN", "scratch")
    patch(test_gzip, "gzip", stand_in(GzipFile=file_class, BadGzipFile=huffstream.NotHuffError))

    patch(test_bz2, "bz2", stand_in())
    patch(test_bz2, "BZ2File", bz2_file_class)
    patch(test_bz2, "ext_decompress", huffstream.decompress)
    for name in ("DATA", "EMPTY_DATA"):
        patch(test_bz2.BaseTest, name, huffstream.compress(bz2.decompress(getattr(test_bz2.BaseTest, name))))

    formats = {name: value for name, value in vars(lzma).items() if name.startswith("FORMAT_")}
    patch(test_lzma, "lzma", stand_in(compress=lambda data, **_: huffstream.compress(data), **formats))
    # The suite tries each of its three formats in one test. Here all three are ours.
    patch(test_lzma, "LZMAFile", lambda file, mode="r", **_: file_class(file, mode))
    patch(test_lzma, "LZMAError", huffstream.HuffError)
    for name in vars(test_lzma):
        if name.startswith("COMPRESSED_") and name != "COMPRESSED_BOGUS":
            patch(test_lzma, name, huffstream.compress(test_lzma.INPUT))


def suite(module, name):
    left_out = f"{OWN_FORMAT[module]} {DISPUTED[module]}".split()
    return type(name, (getattr(module, name),), dict.fromkeys(left_out))


TestGzipFile = suite(test_gzip, "TestGzip")
TestGzipOpen = suite(test_gzip, "TestOpen")
TestBz2File = suite(test_bz2, "BZ2FileTest")
TestBz2Buffers = suite(test_bz2, "CompressDecompressTest")
TestBz2Open = suite(test_bz2, "OpenTest")
TestLzmaFile = suite(test_lzma, "FileTestCase")
TestLzmaOpen = suite(test_lzma, "OpenTestCase")


@pytest.mark.parametrize("mode", ["r", "w", "a"])
def test_the_descriptor_is_the_files_and_is_closed_with_it(path, mode):
    """The suites test this through private attributes."""
    with huffstream.open(path, mode) as file:
        descriptor = file.fileno()
        assert os.path.samestat(os.fstat(descriptor), path.stat())
    for call in (file.fileno, file.tell, file.flush if mode != "r" else lambda: file.seek(0)):
        with pytest.raises(ValueError, match="closed"):
            call()
    with pytest.raises(OSError, match="Bad file descriptor"):
        os.fstat(descriptor)
    with pytest.raises(io.UnsupportedOperation):
        huffstream.open(io.BytesIO(), mode).fileno()
