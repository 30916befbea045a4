"""What a file is, by its first bytes, so that an error can name it."""

import re

_AS_CSV = "export its samples as CSV"
_NO_SAMPLES = "give the file that holds the samples"
_UNPACK = "unpack it first"
# A file's first bytes, what it then is, and what to do about it.
_KINDS = (
    (rb"\x89PNG", "a PNG picture", _NO_SAMPLES),
    (rb"\xff\xd8\xff", "a JPEG picture", _NO_SAMPLES),
    (rb"GIF8[79]a", "a GIF picture", _NO_SAMPLES),
    (rb"BM.{4}\0{4}", "a BMP picture", _NO_SAMPLES),
    (rb"II\*\0|MM\0\*", "a TIFF picture", _NO_SAMPLES),
    (rb"RIFF.{4}WEBP", "a WebP picture", _NO_SAMPLES),
    (rb"(?:<\?xml[^>]*>\s*)?(?:<!DOCTYPE svg|<svg)", "an SVG picture", _NO_SAMPLES),
    (rb"(?i:\s*<(?:!DOCTYPE html|html))", "a web page", _NO_SAMPLES),
    (rb"%PDF-\d", "a PDF document", _NO_SAMPLES),
    (rb"%!PS", "a PostScript document", _NO_SAMPLES),
    (rb"\{\\rtf", "an RTF document", "save it as plain text"),
    (rb".{4}ftyp|RIFF.{4}AVI |\x1aE\xdf\xa3", "a video or sound file", "convert it to WAV"),
    (rb"\x7fELF|MZ.\0|\xcf\xfa\xed\xfe|\0asm", "a program", _NO_SAMPLES),
    (rb"\xd0\xcf\x11\xe0", "an old Excel or Office file", "save its sheet as CSV"),
    (rb"\x89HDF", "an HDF5 file", _AS_CSV),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _AS_CSV),
    (rb"MATLAB \d", "a MATLAB file", _AS_CSV),
    (rb"PAR1\x15", "a Parquet table", _AS_CSV),
    (rb"ARROW1", "an Arrow or Feather table", _AS_CSV),
    (rb"SQLite format 3", "an SQLite database", _AS_CSV),
    (rb"SIMPLE  = +T", "a FITS file", _AS_CSV),
    (rb"TDS[mh][\0-\xff]\0", "a TDMS file", _AS_CSV),
    (rb"(?:\x0f\x0f|\xf0\xf0):WFM#", "a Tektronix waveform", _AS_CSV),
    (rb".{0,32}WAVEDESC\0", "a LeCroy trace", _AS_CSV),
    (rb"<SALEAE>", "a Saleae binary export", _AS_CSV),
    (rb"\x80[\x02-\x05][\x95\](}c]", "a Python pickle", "save its samples as .npy or CSV"),
    (rb"\xff\0.{0,200}\x7e\xaa\x99\x7e|\0\x09\x0f\xf0\x0f\xf0", "an FPGA's bitstream", _NO_SAMPLES),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "packed by Zstandard", _UNPACK),
    (rb"\x04\x22\x4d\x18", "packed by LZ4", _UNPACK),
    (rb"PK\x03\x04|PK\x05\x06", "a zip archive", _UNPACK),
    (rb"\x1f\x8b\x08", "packed by gzip", _UNPACK),
    (rb"BZh\d1AY", "packed by bzip2", _UNPACK),
    (rb"\xfd7zXZ", "packed by xz", _UNPACK),
    (rb".{257}ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"R(?:IF[FX]|F64).{4}WAVE", "a WAV file", "give a file of text"),
    (rb"\x93NUMPY", "a NumPy array", "end its name in .npy"),
)
_CONTROLS = re.compile(r"[\0-\x08\x0e-\x19\x1c-\x1f]")

HEAD_BYTES = 4096


def not_text(head: bytes, encoding: str) -> str | None:
    """What a file that starts so is, and a way out. None if it may be text."""
    for signature, kind, way_out in _KINDS:
        if re.match(signature, head, re.DOTALL):
            return f"it is {kind}: {way_out}"
    # A run of zeros is what a crash leaves in a file of text, and has an error of its own.
    text = re.sub(r"(?<=[ -~\n])\0{3,}", "", head.decode(encoding, "replace"))
    if len(_CONTROLS.findall(text)) + text.count("\ufffd") / 16 <= max(2, len(text) / 25):
        return None
    return (
        f"it is binary data of no known kind: {_AS_CSV}, or, if they are raw I/Q, end its name "
        "in .cu8, .cs8, .cs16 or .cf32"
    )
