from dataclasses import replace

import numpy as np
import pytest

from analysis.twin.bifacial import Installation, ModuleSize, Mounting, cell_light, cell_numbers
from analysis.twin.bifacial._view import sides
from tests.analysis.twin.bifacial.modules import BARE, MODULE, sky

SQUARE = replace(BARE, length=1.0, width=1.0)


def facing_rectangles(a, b, gap):
    """Two equal rectangles, one straight above the other."""
    x, y = a / gap, b / gap
    rx, ry = np.hypot(1, x), np.hypot(1, y)
    total = np.log(rx * ry / np.sqrt(1 + x * x + y * y)) - x * np.arctan(x) - y * np.arctan(y)
    return 2 / (np.pi * x * y) * (total + x * ry * np.arctan(x / ry) + y * rx * np.arctan(y / rx))


@pytest.mark.parametrize("tilt", [0, 10, 30, 75, 90])
def test_a_bare_plane_sees_sky_and_ground_by_the_cosine_of_its_tilt(tilt):
    front, rear = sides(Installation(MODULE, Mounting(tilt=tilt), BARE))
    up = (1 + np.cos(np.radians(tilt))) / 2
    for found, wanted in (
        (front.sky, up),
        (front.ground, 1 - up),
        (rear.sky, 1 - up),
        (rear.ground, up),
    ):
        assert found == pytest.approx(wanted, rel=1e-3, abs=1e-5)


@pytest.mark.parametrize("height", [0.2, 1.0, 3.0])
def test_a_level_module_sees_its_noon_shadow_as_a_facing_rectangle(height):
    _, rear = sides(Installation(MODULE, Mounting(tilt=0, height=height), BARE))
    wanted = facing_rectangles(BARE.length, BARE.width, height)
    assert rear.shadow(sky(0, 180).sun(180)).mean() == pytest.approx(wanted, rel=1e-3)


def test_an_upright_square_sees_a_square_shadow_as_the_next_face_of_a_cube():
    _, rear = sides(Installation(MODULE, Mounting(tilt=90, height=0), SQUARE))
    assert rear.shadow(sky(45, 180).sun(180)).mean() == pytest.approx(0.20004, rel=1e-3)


def test_the_middle_of_a_long_row_follows_the_crossed_strings():
    _, rear = sides(Installation(MODULE, Mounting(tilt=30, height=0.8, modules=999), BARE))
    low = np.array([0, 0.8])
    high = low + BARE.length * np.array([np.cos(np.pi / 6), 0.5])
    near, far = (np.array([y + z * np.tan(np.radians(40)), 0]) for y, z in (low, high))
    length = np.linalg.norm
    strings = length(low - far) + length(high - near) - length(low - near) - length(high - far)
    wanted = strings / (2 * BARE.length)
    assert rear.shadow(sky(40, 180).sun(180)).mean() == pytest.approx(wanted, rel=1e-3)


def test_a_frame_without_a_flange_is_the_walls_of_a_box():
    _, rear = sides(Installation(MODULE, Mounting(), replace(BARE, frame_depth=0.04)))
    wanted = 1 - facing_rectangles(BARE.length, BARE.width, 0.04)
    assert (1 - rear.sky - rear.ground).mean() == pytest.approx(wanted, rel=1e-3)


@pytest.mark.parametrize("tilt", [0, 30, 90])
def test_every_cell_s_factors_sum_to_one(tilt):
    rng = np.random.default_rng(tilt)
    sun = sky(rng.uniform(0, 95, 200), rng.uniform(0, 360, 200)).sun(180)
    front, rear = sides(Installation(MODULE, Mounting(tilt=tilt, height=0, modules=3)))
    _, level_rear = sides(Installation(MODULE, Mounting(tilt=0)))
    for side, frame in ((front, 0.0), (rear, 1 - level_rear.ground)):
        shadow = side.shadow(sun)
        parts = np.broadcast_arrays(side.sky, side.ground - shadow, shadow, frame)
        assert np.min(parts) >= -1e-12
        assert np.sum(parts, axis=0) == pytest.approx(1.0, abs=1e-9)


def cosine_rays(rng, count, right, up, normal):
    radius, turn = np.sqrt(rng.random((count, 1))), rng.uniform(0, 2 * np.pi, (count, 1))
    return radius * (np.cos(turn) * right + np.sin(turn) * up) + np.sqrt(1 - radius**2) * normal


def traced(installation, zenith, azimuth, line, place, rear, count=150_000):
    """Shares of random rays from one cell, followed in east, north and up."""
    rng, mounting, size = np.random.default_rng(1), installation.mounting, installation.size

    def towards(zenith, azimuth):
        z, a = np.radians([zenith, azimuth])
        return np.array([np.sin(z) * np.sin(a), np.sin(z) * np.cos(a), np.cos(z)])

    front, sun = towards(mounting.tilt, mounting.azimuth), towards(zenith, azimuth)
    right = towards(90, mounting.azimuth - 90)
    up, normal = np.cross(front, right), -front if rear else front
    (width, length), origin = installation.span, np.array([0, 0, mounting.height])
    lines, places = cell_numbers(installation).shape
    x = size.margin + (place + rng.random(count)) * (width - 2 * size.margin) / places
    s = length - size.margin - (line + rng.random(count)) * (length - 2 * size.margin) / lines
    start = origin + np.outer(x + (mounting.studied - 1) * width, right) + np.outer(s, up)

    def passes_frame(rays):
        reach, rim = size.frame_depth / (rays @ normal), size.frame_width
        at_x, at_s = x + reach * (rays @ right), s + reach * (rays @ up)
        inside = (rim < at_x) & (at_x < width - rim) & (rim < at_s) & (at_s < length - rim)
        return inside | (not rear)

    def meets_row(points, rays):
        reach = (origin - points) @ front / (rays @ front)
        hit = points + reach[:, None] * rays - origin
        along, rise = hit @ right / (width * mounting.modules), hit @ up / length
        return (reach > 0) & (along > 0) & (along < 1) & (rise > 0) & (rise < 1)

    rays = cosine_rays(rng, count, right, up, normal)
    free = passes_frame(rays)
    down, ground = free & (rays[:, 2] < 0), start - start[:, 2:] / rays[:, 2:] * rays
    return {
        "sky": np.mean(free & ~down),
        "shadow": np.mean(down & meets_row(ground, sun)),
        "ground": np.mean(down),
        "hidden_sky": np.mean(down & meets_row(ground, cosine_rays(rng, count, *np.eye(3)))),
        "beam": max(sun @ normal, 0) * np.mean(passes_frame(sun)),
    }


@pytest.mark.parametrize(
    ("mounting", "zenith", "azimuth"),
    [
        (Mounting(height=0.1, albedo=0.8), 35, 120),
        (Mounting(tilt=20, azimuth=215, modules=3, position=1, landscape=True), 60, 260),
        (Mounting(tilt=90, azimuth=90, height=0.3, albedo=0.5), 40, 205),
    ],
)
def test_factors_and_light_agree_with_sampled_rays(mounting, zenith, azimuth):
    installation = Installation(MODULE, mounting, ModuleSize(margin=0.02))
    above, grid = sky(zenith, azimuth), cell_numbers(installation)
    light = cell_light(installation, above)
    for rear, side in enumerate(sides(installation)):
        for line, place in ((0, 0), (3, 2), (len(grid) - 1, grid.shape[1] - 1)):
            rays, cell = (
                traced(installation, zenith, azimuth, line, place, rear),
                grid[line, place] - 1,
            )
            for name in ("sky", "ground", "hidden_sky"):
                assert getattr(side, name)[cell] == pytest.approx(rays[name], abs=0.005), name
            shadow = side.shadow(above.sun(mounting.azimuth))[0, cell]
            assert shadow == pytest.approx(rays["shadow"], abs=0.005)
            on_ground = 850 * np.cos(np.radians(zenith)) * (rays["ground"] - rays["shadow"])
            on_ground += 120 * (rays["ground"] - rays["hidden_sky"])
            wanted = 850 * rays["beam"] + 120 * rays["sky"] + mounting.albedo * on_ground
            assert (light.rear if rear else light.front)[0, cell] == pytest.approx(wanted, abs=3)
