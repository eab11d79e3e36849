from ._codepage import encodable as encodable
from ._csv import csv_bytes as csv_bytes
from ._html import fragment as fragment
from ._html import html as html
from ._json import json_text as json_text
from ._terminal import show as show
from ._word import word as word
