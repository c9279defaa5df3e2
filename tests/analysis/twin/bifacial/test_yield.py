from dataclasses import replace

import numpy as np
import pytest
from pvlib import irradiance
from pvlib.bifacial import infinite_sheds

from analysis.errors import Cancelled
from analysis.twin import DEMO_MODULE, solve
from analysis.twin.bifacial import (
    Installation,
    Mounting,
    cell_light,
    clear_sky,
    ground_outlines,
    module_curves,
    module_output,
)
from tests.analysis.twin.bifacial.modules import BARE, MODULE, NAPLES, lit_scene, sky

JUNE = clear_sky(
    NAPLES.site, np.datetime64("2025-06-15T04:00") + np.arange(15) * np.timedelta64(1, "h")
)
GHI = JUNE.dni * np.cos(np.radians(JUNE.solar_zenith)) + JUNE.dhi


def long_row(tilt, azimuth, height):
    mounting = Mounting(tilt=tilt, azimuth=azimuth, height=height, albedo=0.4, modules=999)
    centre = height + BARE.length / 2 * np.sin(np.radians(tilt))
    return cell_light(Installation(MODULE, mounting, BARE), JUNE).rear.mean(axis=1), centre


def sheds_rear(tilt, azimuth, centre, pitch=1000.0):
    return infinite_sheds.get_irradiance(
        tilt, azimuth, JUNE.solar_zenith, JUNE.solar_azimuth, BARE.length / pitch, centre, pitch,
        GHI, JUNE.dhi, JUNE.dni, 0.4,
    )["poa_back"]  # fmt: skip


@pytest.mark.parametrize(("tilt", "azimuth"), [(30, 180), (90, 90)])
def test_a_long_row_agrees_with_infinite_sheds(tilt, azimuth):
    # That model spreads the shadow evenly over the ground, which is true of a lone, high row.
    rear, centre = long_row(tilt, azimuth, 30.0)
    # It also takes all the ground as shaded once the sun is under 5°.
    up = JUNE.solar_zenith < 85
    assert rear[up] == pytest.approx(sheds_rear(tilt, azimuth, centre)[up], rel=0.05)


@pytest.mark.parametrize(("tilt", "azimuth"), [(30, 180), (90, 90)])
def test_a_long_row_near_the_ground_agrees_with_ants(tilt, azimuth):
    ants2d = pytest.importorskip("pvlib.bifacial.ants2d")
    rear, centre = long_row(tilt, azimuth, 0.5)
    theirs = ants2d.get_irradiance(
        tilt, azimuth - 90, JUNE.solar_zenith, JUNE.solar_azimuth, BARE.length / 100, centre, 100.0,
        GHI, JUNE.dhi, JUNE.dni, 0.4, model="isotropic", ground_segments=1000, max_rows=3,
    )  # fmt: skip
    assert rear.mean() == pytest.approx(np.mean(theirs["poa_back"]), rel=0.02)


def test_the_front_agrees_with_plain_transposition():
    front = cell_light(Installation(MODULE, Mounting(azimuth=140, height=50)), JUNE).front
    theirs = irradiance.get_total_irradiance(
        30, 140, JUNE.solar_zenith, JUNE.solar_azimuth, JUNE.dni, GHI, JUNE.dhi, albedo=0.2
    )
    assert front.mean(axis=1) == pytest.approx(theirs["poa_global"], rel=1e-3)


def day_loss(index, albedo):
    mounting = replace(NAPLES.mountings[index], albedo=albedo)
    found = module_output(Installation(MODULE, mounting, NAPLES.size), JUNE)
    return 1 - found.p_mp.sum() / found.p_mp_uniform.sum()


def test_mismatch_in_naples_grows_with_albedo_and_is_lower_when_vertical():
    south = [day_loss(0, albedo) for albedo in (0.2, 0.5, 0.8)]
    assert 0 < south[0] < south[1] < south[2]
    for vertical in (1, 2):
        assert 0 < day_loss(vertical, 0.5) < south[1]
        assert 0 < day_loss(vertical, 0.8) < south[2]


@pytest.mark.parametrize(
    ("module", "mounting", "hour"),
    [
        (MODULE, Mounting(height=0.1, albedo=0.8), 4),
        (MODULE, Mounting(tilt=90, azimuth=90), 9),
        (replace(DEMO_MODULE, bifaciality=0.9), Mounting(tilt=90, azimuth=90, albedo=0.05), 8),
        (replace(DEMO_MODULE, bifaciality=0.7, bypass_diodes=0), Mounting(albedo=0.6), 1),
    ],
)
def test_the_batched_curves_and_power_are_the_network_s(module, mounting, hour):
    installation = Installation(module, mounting)
    found, cells = module_output(installation, JUNE), cell_light(installation, JUNE).effective[hour]
    curves = module_curves(module, cells, found.temperature[hour])
    patterns = cells, np.full_like(cells, cells.mean())
    for curve, pattern, power in zip(
        curves, patterns, (found.p_mp, found.p_mp_uniform), strict=True
    ):
        exact = solve(lit_scene(module, pattern, found.temperature[hour]))
        assert power[hour] == pytest.approx(exact.key_points.p_mp, rel=0.004)
        assert curve.current == pytest.approx(
            exact.current_at(curve.voltage), abs=0.01 * curve.current[0]
        )


def test_a_peak_with_a_substring_bypassed_is_found():
    cells = np.full(108, 900.0)
    cells[:18] = cells[54:72] = 150
    curve, _ = module_curves(MODULE, cells, 45.0)
    exact = solve(lit_scene(MODULE, cells, 45.0)).key_points
    assert exact.v_mp < 0.7 * exact.v_oc
    assert (curve.voltage * curve.current).max() == pytest.approx(exact.p_mp, rel=0.004)


def test_a_gain_on_the_datasheet_is_not_counted_twice():
    plain, gained = (
        module_output(Installation(replace(MODULE, bifacial_gain_percent=gain)), JUNE)
        for gain in (0, 20)
    )
    assert gained.p_mp == pytest.approx(plain.p_mp)


def test_the_night_gives_nothing():
    assert module_output(Installation(MODULE), sky([100, 120], 0, 0, 0)).p_mp.tolist() == [0, 0]
    assert module_curves(MODULE, np.zeros(108), 20.0) is None


def test_the_shadow_falls_away_from_the_sun():
    upright = Installation(MODULE, Mounting(tilt=90, azimuth=90, height=1, modules=3, position=1))
    row, own, shadow = ground_outlines(upright, sky(45, 90))
    assert shadow[:, 0] == pytest.approx([-1, -1, -2.722, -2.722])
    assert shadow[:, 1] == pytest.approx(row[:, 1])
    # Seen from the east, the left end is the southern one.
    assert own[:, 1].max() < 0


def test_progress_rises_and_cancels():
    seen = []

    def progress(done, total):
        seen.append(done / total)
        if len(seen) == 4:
            raise Cancelled

    with pytest.raises(Cancelled):
        module_output(Installation(MODULE), JUNE, progress=progress)
    assert seen == sorted(set(seen))
    assert seen[-1] < 1
