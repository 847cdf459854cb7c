"""Small line files in each text format, and a way to read them."""

import tempfile
from pathlib import Path
from types import SimpleNamespace

from potfield.algorithms import progress
from potfield.algorithms.tables.mgd77 import NAMES
from potfield.algorithms.tables.table import Table

LON, LAT = [135.0101234, 135.0103765, 135.0106291], [-27.1224571, -27.1223668, -27.1222765]
EAST, NORTH = [501003.2, 501028.3, 501053.3], [7000000.5, 7000010.5, 7000020.5]
MAG = [57000.2, 57001.7, 57006.3]


def read(content, name="survey.txt", fields=("", ""), degrees=False, **options):
    with tempfile.TemporaryDirectory() as folder, progress.observed(progress.Recorder()) as log:
        Path(folder, name).write_bytes(content if isinstance(content, bytes) else content.encode())
        table = Table(Path(folder, name), **options)
        place = None if table.unplaced else table.coordinates(*fields, degrees)
        batches = [columns for _, columns in table.batches()]
    columns = {c.name: [v for batch in batches for v in batch[i]] for i, c in enumerate(table.columns)}
    chosen = place and (table.columns[place.x].name, table.columns[place.y].name)
    return SimpleNamespace(columns=columns, table=table, place=place, chosen=chosen, log=log)


def text(header, form, *columns):
    return "\n".join([header, *(form.format(*row) for row in zip(*columns))]) + "\n"


def cg5(first="-LAT--------LONG", a=LAT, b=LON, line="1.000N"):
    names = "-----ALT.------GRAV.---SD.--TILTX--TILTY-TEMP---TIDE---DUR-REJ-----TIME----DEC.TIME+DATE--TERRAIN---DATE"
    header = f"\n/\tCG-5 SURVEY\n/\tLONG:  \t1.6000000 E\n/\tZONE: \t0\nLine\t   {line}\n/------{first}{names}"
    form = "{:11.7f} {:12.7f} 310.0000 {:10.3f} 0.021 1.5 -2.5 -0.40 0.012 60 0 09:10:00 45387.38 0.0000 2024/ 5/ 6"
    return text(header, form, a, b, [4000.125, 4001.25, 4002.5])


def cg6(gps=True):
    names = "Station Date CorrGrav Line X Y LatUser LonUser LatGPS LonGPS Corrections[drift-temp-na-tide-tilt]"
    header = "/\t\tCG-6 Survey\n/\t\tX Scale [arc-sec/ADU]:\t0.03\n/\n/" + names.replace(" ", "\t")
    form = "{}|2024-05-06|4000.1250|1|{}|-1.5|-27.100000|135.000000|" + ("{}|{}" if gps else "--|--") + "|11011"
    return text(header, form.replace("|", "\t"), ["Base 1", "S2", "Test"], [0.5, 2.5, -3.5], LAT, LON)


def gsm19(x=LAT, y=LON, places=7, notes="", names="", more=("", "", "")):
    header = f"/Gem Systems GSM-19W 1000001 v7.0 4 V 2011\n/ID 1 file 01ridge.wm  06 V 24\n{notes}"
    header += f"/X Y elevation nT sq cor-nT sat time {names}\nline  000100"
    form = f"{{:012.{places}f}} {{:012.{places}f}}  000310  {{:.2f}} 99  000000.00 09 091000.0 {{}}"
    return text(header, form, x, y, MAG, more)


def mgd77t(heading=True):
    form = "CRUISE1 0 20240506 910.5 {} {} 1       {}{}".replace(" ", "\t")
    return text("\t".join(NAMES) * heading, form, LAT, LON, MAG, ["", "\t\t-12.5", "\t" * 11 + "A7"])


def mgd77(header=True):
    cards = "\n".join(f"{'4CRUISE1 MGD77' if n == 1 else '':78}{n:02}" for n in range(1, 25))
    form = "5CRUISE1 +002024050609{:05}{:+08.0f}{:+09.0f}1045250033828639{:06.0f}999999-001259+9999+99999"
    form += "9791234+99999-0121999999999999"
    scaled = ([1e5 * value for value in values] for values in (LAT, LON))
    return text(cards * header, form, [0, 500, 59999], *scaled, [10 * value for value in MAG])


SAMPLES = {
    "survey.csv": text("Line,Easting (m),Northing (m),Mag", "10,{},{},{}", EAST, NORTH, [1.5, -9999.99, 2.5]),
    "survey.xyz": text("/ CRS: EPSG:28353\n/ X Y MAG\nLine 10", "{} {} {}\nTie North", EAST, NORTH, MAG),
    "cg5.txt": cg5(),
    "cg6.dat": cg6(),
    "gsm19.txt": gsm19(names="picket-x slope n*[kHz ip op]", more=("", "1 2 21.4 3 4", "* *")),
    "cruise.m77t": mgd77t(),
    "cruise.mgd77": mgd77(),
}
