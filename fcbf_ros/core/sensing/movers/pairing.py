"""Which blobs belong to which track, and which of the rest belong together."""

import numpy as np

from fcbf_ros.core.sensing.movers.blobs import FASTEST, Blob
from fcbf_ros.core.sensing.movers.track import STRIDE, Track

SAME_LEG = 0.15  # m between two blobs of one leg, in one view or from one to the next
SPAN = 0.75  # m between a walker's feet, at most
CART = 0.35  # m; a longer blob is no leg
SENIORITY = 0.1  # m by which a confirmed track counts as nearer than one on trial


def share_out(
    blobs: list[Blob], tracks: list[Track], stamp: float
) -> tuple[dict[Track, list[Blob]], list[Blob]]:
    """The nearest pairs go first. Returns each track's blobs, and those that are left."""
    if not (blobs and tracks):
        return {}, blobs
    middles, delays = np.array([(blob.points[1], blob.time - stamp) for blob in blobs]).T
    states = [(t.at(stamp), t.velocity, t.gate(stamp), SENIORITY * t.confirmed) for t in tracks]
    centres, velocities, gates, bonuses = np.array(states).T[:, :, None]
    distances = np.abs(middles - centres - velocities * delays)
    rows, columns = (distances < gates.real).nonzero()
    order = (distances - bonuses.real)[rows, columns].argsort()
    claims: dict[Track, list[Blob]] = {}
    free = dict(enumerate(blobs))
    for row, column in zip(rows[order].tolist(), columns[order].tolist(), strict=True):
        track, blob = tracks[row], free.get(column)
        if blob and _could_own(track, blob) and _fits(blob, claims.get(track, [])):
            claims.setdefault(track, []).append(free.pop(column))
    return claims, list(free.values())


def newcomers(blobs: list[Blob]) -> list[list[Blob]]:
    """Each blob that may be someone's, with those that could be their other leg."""
    groups = []
    blobs = [blob for blob in blobs if blob.moved or blob.stands_out]
    while seed := next((blob for blob in blobs if blob.moved), None):
        group: list[Blob] = []
        rest: list[Blob] = []
        for blob in sorted(blobs, key=seed.distance):
            (group if _fits(blob, group) else rest).append(blob)
        groups.append(group)
        blobs = rest
    return groups


def _could_own(track: Track, blob: Blob) -> bool:
    """Not a piece of a wall or pillar that has just come into view."""
    free_standing = blob.stands_out and not blob.crowded
    return blob.moved or free_standing or min(map(blob.distance, track.blobs)) < SAME_LEG


def _fits(blob: Blob, others: list[Blob]) -> bool:
    """Whether it can be part of one thing with the others: a person has only two legs."""
    if not others:
        return True
    gap = min(map(blob.distance, others))
    if max(each.size for each in (blob, *others)) > CART:
        return gap < 2.0 * STRIDE
    one_leg = max(map(others[0].distance, others)) < SAME_LEG
    walked = FASTEST * abs(blob.swept - others[0].swept)  # across the seam of a sweep
    return gap < (SPAN + walked if one_leg else SAME_LEG)
