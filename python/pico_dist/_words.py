"""libpico's messages name the program's options. These put them as the caller would write them."""

import re
import shlex
from typing import Any

from pico_dist._edges import Sample

OPTION = re.compile(
    r"--(bipartite|drop-zeros)\b|--(columns) (\d+,\d+)|--(columns)\b"
    r"|--(format|missing|header|ids|skip-lines|member|comments|encoding|weight|degree) ('[^']*'|[^\s,;]+)"
)


def columns_of(numbers: str, sample: Sample | None) -> tuple[Any, ...]:
    places = [int(number) - 1 for number in numbers.split(",")]
    return tuple(sample.names[place] if sample and place < len(sample.names) else place for place in places)


def keyword(option: re.Match[str], sample: Sample | None) -> str:
    name, *given = filter(None, option.groups())
    if name == "columns":
        return f"columns={columns_of(given[0], sample) if given else ''}"
    value = shlex.split(given[0])[0] if given and given[0].count("'") != 1 else True
    return f"{name.replace('-', '_')}={int(value) if re.fullmatch(r'-?[0-9]+', str(value)) else value!r}"


def as_keywords(message: str, sample: Sample | None, is_file: bool) -> str:
    """For a file the program's own words still hold, so they stay."""
    if not is_file:
        return OPTION.sub(
            lambda option: keyword(option, sample), message.replace("edgelist --", "edgelist, --")
        )
    keywords = dict.fromkeys(keyword(option, None) for option in OPTION.finditer(message))
    return f"{message} (in Python: {', '.join(keywords)})" if keywords else message


def as_options(message: str, sample: Sample | None, is_file: bool) -> str:
    """A sample's columns need not be in the table's order, so they go by their names."""
    message = message.replace("missing=''", "--missing ''").replace("columns=", "--columns")
    if is_file:
        return message
    return OPTION.sub(
        lambda option: (
            f"--columns {','.join(map(str, columns_of(option[3], sample)))}" if option[3] else option[0]
        ),
        message,
    )
