"""Formats that are known by their first bytes but not read, and how to export each."""

import re

from dynunc._errors import DynuncError
from dynunc._notes import Note

# The first bytes of each format, by its name and under its mend.
_BINARY = {
    Note("Export the samples as CSV from the program that wrote it."): {
        "LeCroy TRC": rb".{0,40}WAVEDESC\0",
        "Keysight BIN": rb"AG\d\d.{3}\0",
        "Rigol": rb"RG\d\d.{3}\0|\xa5\xa5.\0|\x01\xff\xff\xffDS",
        "Yokogawa WDF": rb"%WDF",
        "Saleae Logic": rb"<SALEAE>",
        "ASAM MDF": rb"(?:MDF {5}|UnFinMF )\d\.\d",
        "imc FAMOS": rb"\|CF,\d",
        "Dewesoft": rb"MULTI_STREAM_FILE",
        "RPC III": rb"FORMAT[\0 ]{26}BINARY",
        "miniSEED": rb"\d{6}[DRQM][ \0].{12}(?:\x07.|.\x07)",
        "Axon ABF": rb"ABF[ 2].{0,60}\0",
        "EDF/BDF": rb"(?:0 {7}|\xffBIOSEMI).{160}(?:\d\d\.\d\d\.\d\d){2}",
        "Parquet": rb"PAR1\x15",
        "Arrow/Feather": rb"ARROW1\0|FEA1",
        "SQLite": rb"SQLite format 3\0",
        "Origin": rb"CPYU?A \d",
        "Python pickle": rb"\x80[\x02-\x05][\x95(\]}c]",
    },
    Note("Save it as ISF or CSV."): {"Tektronix WFM": rb"(?:\x0f\x0f|\xf0\xf0):WFM#|:?LLWFM"},
    Note("Convert it to TOA5 with CardConvert."): {"Campbell TOB": rb'"TOB[123]"'},
    Note("In LTspice, use File > Export data as text."): {
        "SPICE raw": rb"T\0?i\0?t\0?l\0?e\0?:.*P\0?l\0?o\0?t\0?n\0?a\0?m\0?e\0?:"
    },
    Note("Convert it to NetCDF-4 with nccopy -k nc4."): {"NetCDF-3": rb"CDF[\x01\x02\x05]"},
    Note("Name the .tdms file beside it."): {"TDMS index": rb"TDSh"},
    Note("Export it as PCM WAV, with Audacity for example."): {
        "FLAC": rb"fLaC",
        "Ogg": rb"OggS\0",
        "MP3": rb"ID3[\x02-\x04]|\xff[\xfb\xf3\xf2]",
        "AIFF": rb"FORM....AIF[FC]",
        "Wave64": rb"riff\x2e\x91",
        "MP4": rb"\0...ftyp",
    },
    Note("Unpack it, and name the file inside."): {
        "gzip": rb"\x1f\x8b\x08",
        "bzip2/xz/7z/RAR/zstd": rb"BZh\d1AY|\xfd7zXZ\0|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
    },
    Note("Copy its table into a spreadsheet, or ask for the data as CSV."): {
        "PDF": rb"%PDF-\d",
        "PNG/JPEG/GIF/BMP/TIFF": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|BM....\0\0\0\0|II\*\0|MM\0\*",
    },
}
_TEXT = {
    Note("Open it in its program or a spreadsheet, and save it as CSV."): {
        "XML/HTML": rb"(?i)\s*(?:<\?xml|<!DOCTYPE|<html|<table)",
        "JSON": rb'\s*(?:\[\s*)?\{\s*"',
        "RTF": rb"\{\\rtf",
    }
}


def refuse_known(head: bytes, is_text: bool = False) -> None:
    """Refuse a file that opens with `head`, if that is the signature of a format that is not read."""
    for mend, signatures in (_TEXT if is_text else _BINARY).items():
        for name, signature in signatures.items():
            if re.match(signature, head, re.DOTALL):
                raise DynuncError("its format, {name}, is not read. {mend}", name=name, mend=mend)
