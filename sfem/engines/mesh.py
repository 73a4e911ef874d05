"""The default member: its bowed shape, and where the engines divide it."""

import numpy as np

from sfem.arrays import Floats

# Hinges form at the ends and in the middle third, so the elements are short there.
_HALF = np.array([0.0, 0.06, 0.22, 0.4])
# OpenSeesPy's elements are straight, and need to be this short to be as accurate.
_STRAIGHT_HALF = np.array([0.0, 0.025, 0.06, 0.11, 0.165, 0.22, 0.28, 0.34, 0.4, 0.45])
# Rounding alone would decide when a perfectly straight member buckles, and perhaps it never would.
LEAST_BOW = 1e-5  # of the length
# A member stays undivided up to these parts of its yield strain and its pin-ended buckling load.
YIELD_PART, EULER_PART = 0.97, 0.9


def stations(fineness: int, straight: bool = False) -> Floats:
    """The nodes of a divided member, from 0 to 1. Each element is cut into `fineness` parts."""
    half = _STRAIGHT_HALF if straight else _HALF
    graded = np.concatenate([half, [0.5], 1 - half[::-1]])
    count = len(graded) - 1
    return np.interp(np.linspace(0, count, count * fineness + 1), np.arange(count + 1), graded)


def bows(nodes: Floats) -> Floats:
    """How far the middles of members stand off their chords, from their (..., 3, 3) nodes."""
    start, middle, end = np.moveaxis(nodes, -2, 0)
    length = np.linalg.norm(end - start, axis=-1, keepdims=True)
    along = (end - start) / length

    def across(vector: Floats) -> Floats:
        return vector - along * (vector * along).sum(axis=-1, keepdims=True)

    bow = across(middle - (start + end) / 2)
    straight = np.linalg.norm(bow, axis=-1, keepdims=True) < LEAST_BOW * length
    if straight.any():
        # Skew, so that it lies in no plane of symmetry and leans on both axes of a section.
        steep = np.abs(along[..., 2:]) > 0.5
        skew = across(np.where(steep, [0.81, 0.58, 0.07], [0.53, 0.31, -0.79]))
        least = LEAST_BOW * length * skew / np.linalg.norm(skew, axis=-1, keepdims=True)
        bow = np.where(straight, least, bow)
    return bow
