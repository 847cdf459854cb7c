"""Units of length, as the bands and the axes of grids spell them."""

from __future__ import annotations

import math
import re

from ..tables.units import metres_in

FOOT, SURVEY_FOOT = 0.3048, 1200 / 3937
"""In metres, by the definitions of the international foot and the US survey foot."""
RARER = {
    r"(?:ft|f(?:ee|oo)t)_?(?:us|survey|ussurvey)|survey(?:ft|f(?:ee|oo)t)|usfeet|sft": SURVEY_FOOT,
    r"i(?:ft|f(?:ee|oo)t)|(?:ft|f(?:ee|oo)t)(?:intl?|international)": FOOT,
    r"kms|1000m": 1000.0,
    r"dm|decimet(?:er|re)s?": 0.1,
    r"cm|centimet(?:er|re)s?": 0.01,
    r"mm|millimet(?:er|re)s?": 0.001,
    r"fathoms?": 6 * FOOT,
}
"""Besides those that the headers of tables use."""
DATUM = re.compile(r"(?:above.*|a?msl|asl|ahd|aod|navd\d*|ngvd\d*|egm\d*)$")


def metres_per(unit: str) -> float | None:
    """Metres in one `unit`, such as "km", "US survey foot" or "ft above sea level". None if it is not a length."""
    plain = DATUM.sub("", re.sub(r"[\s_.,()\[\]-]", "", unit.lower()))
    return metres_in(plain) or next((metres for form, metres in RARER.items() if re.fullmatch(form, plain)), None)


def same_length(first: float, second: float) -> bool:
    """Of two units in metres. Few files say which foot they mean, so all feet are one."""
    return math.isclose(first, second, rel_tol=1e-5)
