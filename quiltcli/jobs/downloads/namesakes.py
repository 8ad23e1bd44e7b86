"""Giving materials of one title different ones, so that each gets an output folder of its own."""

import os
from collections import defaultdict
from pathlib import Path

from quiltcli.jobs.downloads.grouping import MaterialFiles
from quiltcli.jobs.downloads.offers import Offer


def tell_namesakes_apart(offers: list[Offer]) -> None:
    """Put folders from above them into the titles of such as stone/1k and wood/1k."""
    namesakes = defaultdict(list)
    for offer in offers:
        for found in offer.materials:
            namesakes[found.title].append((found, offer.source))
    for group in namesakes.values():
        if len(group) == 1:
            continue
        prefixes = [_folders_within(found, source) for found, source in group]
        if not _all_differ(prefixes):
            prefixes = _folders_that_differ([found for found, _ in group]) or prefixes
        for (found, _), prefix in zip(group, prefixes):
            found.title = "_".join([*prefix, found.title])


def _folders_within(found: MaterialFiles, source: str) -> tuple[str, ...]:
    """Return the folders between an input and that of its maps, or else the one above the maps'."""
    home = os.path.dirname(found.maps[0]) or "."
    between = Path(os.path.relpath(home, source)).parts[:-1]
    between = tuple(part for part in between if part != os.pardir)
    return between or Path(home).absolute().parts[-2:-1]


def _folders_that_differ(materials: list[MaterialFiles]) -> list[tuple[str, ...]] | None:
    """Return the fewest, nearest folders that tell materials apart, or None if they share one."""
    homes = [Path(os.path.abspath(found.maps[0])).parts[1:-1] for found in materials]
    while all(homes) and len({home[-1] for home in homes}) == 1:
        homes = [home[:-1] for home in homes]
    for count in range(1, max(map(len, homes)) + 1):
        prefixes = [home[-count:] for home in homes]
        if _all_differ(prefixes):
            return prefixes
    return None


def _all_differ(prefixes: list[tuple[str, ...]]) -> bool:
    """Whether no two runs of folders give the same title."""
    return len({"_".join(prefix) for prefix in prefixes}) == len(prefixes)
