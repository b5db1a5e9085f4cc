"""Fills in the placeholders that Nav2's full bring-up fills, but its navigation launch does not."""

import re
from collections.abc import Mapping
from pathlib import Path

# The launch argument that sets each of the switches in the stock file, from Kilted on.
ZONE_SWITCHES = {
    "KEEPOUT_ZONE_ENABLED": "use_keepout_zones",
    "SPEED_ZONE_ENABLED": "use_speed_zones",
}


def filled_in(file: Path, arguments: Mapping[str, str], folder: Path) -> Path:
    """The parameter file to give to Nav2: `file` itself, or a filled-in copy in `folder`."""
    original = file.read_bytes()
    namespace = f"/{arguments['namespace'].strip('/')}".rstrip("/")
    text = original.replace(b"<robot_namespace>", namespace.encode())
    for switch, argument in ZONE_SWITCHES.items():
        text = re.sub(rf"""(["']?)\b{switch}\b\1""".encode(), arguments[argument].encode(), text)
    if text == original:
        return file
    copy = folder / "nav2.yaml"
    copy.write_bytes(text)
    return copy
