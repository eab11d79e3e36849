"""Formats that are known by their first bytes but not read, and how to export each."""

import re

from dynunc._errors import DynuncError
from dynunc._notes import Note

_SCOPE = Note("Save the waveform as CSV, on the oscilloscope or in its maker's program.")
_SOUND = Note("Export it as PCM WAV, with Audacity for example.")
_UNPACK = Note("Unpack it, and name the file inside.")
_PICTURE = Note("Export the samples themselves as CSV.")
_BINARY = (
    (
        rb"(?:\x0f\x0f|\xf0\xf0):WFM#|:?LLWFM",
        Note("a Tektronix WFM waveform"),
        Note("Save it as ISF or CSV."),
    ),
    (rb".{0,40}WAVEDESC\0", Note("a LeCroy TRC waveform"), _SCOPE),
    (rb"AG\d\d.{3}\0", Note("a Keysight BIN waveform"), _SCOPE),
    (rb"RG\d\d.{3}\0|\xa5\xa5.\0|\x01\xff\xff\xffDS", Note("a Rigol waveform"), _SCOPE),
    (rb"%WDF", Note("a Yokogawa WDF waveform"), _SCOPE),
    (rb"<SALEAE>", Note("a Saleae Logic export"), Note("Export it from Logic as CSV.")),
    (
        rb"(?:MDF {5}|UnFinMF )\d\.\d",
        Note("an ASAM MDF file"),
        Note("Export it as CSV, MAT or HDF5, with asammdf for example."),
    ),
    (rb'"TOB[123]"', Note("a Campbell TOB table"), Note("Convert it to TOA5 with CardConvert.")),
    (rb"\|CF,\d", Note("an imc FAMOS file"), Note("Export it from FAMOS as ASCII or MAT.")),
    (rb"MULTI_STREAM_FILE", Note("a Dewesoft file"), Note("Export it from Dewesoft as text, MAT or UFF.")),
    (rb"FORMAT[\0 ]{26}BINARY", Note("an RPC III file"), Note("Export it as CSV or UFF.")),
    (rb"TDSh", Note("the index of a TDMS file"), Note("Name the .tdms file beside it.")),
    (
        rb"T\0?i\0?t\0?l\0?e\0?:.*P\0?l\0?o\0?t\0?n\0?a\0?m\0?e\0?:",
        Note("a SPICE raw file"),
        Note("In LTspice, use File > Export data as text."),
    ),
    (
        rb"\d{6}[DRQM][ \0].{12}(?:\x07.|.\x07)",
        Note("a miniSEED file"),
        Note("Export it as text or WAV, with ObsPy for example."),
    ),
    (rb"ABF[ 2].{0,60}\0", Note("an Axon ABF file"), Note("Export it from Clampfit as text.")),
    (
        rb"(?:0 {7}|\xffBIOSEMI).{160}(?:\d\d\.\d\d\.\d\d){2}",
        Note("an EDF or BDF file"),
        Note("Export it as text, with EDFbrowser for example."),
    ),
    (
        rb"CDF[\x01\x02\x05]",
        Note("a classic NetCDF file"),
        Note("Convert it to NetCDF-4 with nccopy -k nc4."),
    ),
    (rb"PAR1\x15", Note("a Parquet table"), Note("Export it as CSV, with pandas for example.")),
    (
        rb"ARROW1\0|FEA1",
        Note("an Arrow or Feather table"),
        Note("Export it as CSV, with pandas for example."),
    ),
    (rb"SQLite format 3\0", Note("an SQLite database"), Note("Export the table as CSV.")),
    (rb"CPYU?A \d", Note("an Origin project"), Note("Export the worksheet from Origin as ASCII.")),
    (rb"\x80[\x02-\x05][\x95(\]}c]", Note("a Python pickle"), Note("Save the arrays with numpy.savez.")),
    (rb"fLaC", Note("FLAC sound"), _SOUND),
    (rb"OggS\0", Note("Ogg sound"), _SOUND),
    (rb"ID3[\x02-\x04]|\xff[\xfb\xf3\xf2]", Note("MP3 sound"), _SOUND),
    (rb"FORM....AIF[FC]", Note("AIFF sound"), _SOUND),
    (rb"riff\x2e\x91", Note("Wave64 sound"), _SOUND),
    (rb"\0...ftyp", Note("MP4 sound or video"), _SOUND),
    (rb"\x1f\x8b\x08", Note("a gzip archive"), _UNPACK),
    (rb"BZh\d1AY|\xfd7zXZ\0|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", Note("an archive"), _UNPACK),
    (
        rb"%PDF-\d",
        Note("a PDF document"),
        Note("Copy its table into a spreadsheet, or ask for the data as CSV."),
    ),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|BM....\0\0\0\0|II\*\0|MM\0\*", Note("a picture"), _PICTURE),
)
_TEXT = (
    (
        r"\s*(?:<\?xml|<!DOCTYPE|<html|<table)",
        Note("XML or HTML"),
        Note("Open it in its program or a spreadsheet, and save it as CSV."),
    ),
    (r'\s*(?:\[\s*)?\{\s*"', "JSON", Note("Save the samples as CSV, with pandas for example.")),
    (r"\{\\rtf", Note("an RTF document"), Note("Save it as plain text.")),
)


def refuse_known_binary(head: bytes) -> None:
    """Refuse a file that opens with `head`, if that is the signature of a format that is not read."""
    for signature, name, mend in _BINARY:
        if re.match(signature, head, re.DOTALL):
            raise DynuncError(
                "this is {name}, not a text file or another format that is read. {mend}", name=name, mend=mend
            )


def refuse_known_text(text: str) -> None:
    """As `refuse_known_binary`, for a text in which no table was found."""
    for signature, name, mend in _TEXT:
        if re.match(signature, text[:1000], re.IGNORECASE):
            raise DynuncError("this is {name}, not a table. {mend}", name=name, mend=mend)
