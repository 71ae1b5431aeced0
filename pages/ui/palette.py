"""Colours. Blue and orange are from Okabe and Ito's colour-blind-safe set, and mean the same everywhere."""

from typing import NamedTuple

Colour = tuple[int, int, int]


class Palette(NamedTuple):
    origin: Colour
    destination: Colour
    both: Colour
    origin_line: Colour
    destination_line: Colour
    land: Colour
    border: Colour
    paper: Colour
    ink: Colour
    basemap: str


LIGHT = Palette(
    origin=(42, 134, 199),
    destination=(230, 159, 0),
    both=(140, 140, 158),
    origin_line=(0, 76, 140),
    destination_line=(184, 78, 0),
    land=(228, 232, 237),
    border=(255, 255, 255),
    paper=(249, 251, 253),
    ink=(28, 37, 48),
    basemap="light",
)
DARK = LIGHT._replace(
    origin_line=(134, 203, 255),
    destination_line=(255, 196, 84),
    land=(44, 53, 66),
    border=(17, 22, 29),
    paper=(21, 27, 36),
    ink=(236, 240, 245),
    basemap="dark",
)


def css(colour: Colour) -> str:
    return "#{:02x}{:02x}{:02x}".format(*colour)
