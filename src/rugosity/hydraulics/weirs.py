"""Discharge over sharp-crested weirs, in m³/s from a head in metres."""

import math

import numpy as np

from rugosity.hydraulics.arrays import Array

FOOT = 0.3048
V_NOTCH_ANGLES = (25.0, 100.0)  # degrees, of the fits below
# In metres. A notch's are those of full contraction in the USBR's Water Measurement Manual, section 7.7.
V_NOTCH_HEADS = (0.061, 0.38)
V_NOTCH_LEAST = {"crest_height": 0.46, "width": 0.91}  # the width is the channel's
REHBOCK_HEADS = (0.03, 0.75)  # and no more than the crest's height
REHBOCK_LEAST = {"crest_height": 0.3, "width": 0.3}


def v_notch(head: Array, angle: float, gravity: float) -> Array:
    """Kindsvater-Shen, for a fully contracted notch. The angle is in radians."""
    degrees = math.degrees(angle)
    coefficient = np.polyval([6.10393334e-6, -8.74466963e-4, 0.607165052], degrees)
    allowance = FOOT * np.polyval([-1.06215442e-8, 3.29819003e-6, -3.3955535e-4, 0.0144902648], degrees)
    return coefficient * 8 / 15 * math.sqrt(2 * gravity) * math.tan(angle / 2) * (head + allowance) ** 2.5


def rehbock(head: Array, width: float, crest_height: float, gravity: float) -> Array:
    """Rehbock, for a rectangular weir across the channel's full width."""
    coefficient = 0.602 + 0.083 * head / crest_height
    return coefficient * 2 / 3 * math.sqrt(2 * gravity) * width * (head + 0.0012) ** 1.5
