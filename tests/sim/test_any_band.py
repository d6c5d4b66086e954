"""Units of other bands, with the LO on either side, worked by hand at their own ports."""

import json
import math
from dataclasses import asdict, replace

import numpy as np
import pytest
from pytest import approx

from station.sim.downconverter import Downconverter
from station.sim.lots import unit_from
from station.sim.signals import Band, Signal, Tone
from station.sim.units import Unit
from tests.sim.worlds import Driven, dbm_at, tone

# The band and the LO; the three test frequencies and their IFs; the two edges' images.
WORKED = [
    ((2200, 2400), 1998, (2200, 2300, 2400), (202, 302, 402), (1796, 1596)),
    ((2200, 2400), 2500, (2200, 2300, 2400), (300, 200, 100), (2800, 2600)),
    ((2500, 2700), 2950, (2500, 2600, 2686), (450, 350, 264), (3400, 3214)),
    ((2300, 2345), 2150, (2300, 2322.5, 2345), (150, 172.5, 195), (2000, 1955)),
    ((1700, 2200), 2350, (1700, 1950, 2200), (650, 400, 150), (3000, 2500)),
]
TURNED = Unit("MD1", band_mhz=(2200, 2400), lo_mhz=2500, lo_error=0)


def output(model, *tones, noise_k=lambda hz: 290.0, bands=()):
    return model.output(Signal(tones, noise_k, bands), model.lo_hz())


def gain(model, mhz):
    return dbm_at(output(model, tone(mhz, -90)), abs(mhz - model.unit.lo_mhz)) + 90


def row(**cells):
    return unit_from({"serial": "MD1"} | {name: str(value) for name, value in cells.items()}, 0)


@pytest.mark.parametrize(("band", "lo", "rfs", "ifs", "images"), WORKED)
def test_a_unit_converts_its_own_band_and_rejects_its_own_image_and_if(band, lo, rfs, ifs, images):
    model = Downconverter(Unit("MD1", band_mhz=band, lo_mhz=lo, lo_error=0))
    truth = model.truth()
    assert truth["if_frequency"] == list(zip(rfs, ifs, strict=True))
    assert dbm_at(output(model, tone(rfs[1], -90)), ifs[1]) == approx(-60, abs=1e-4)
    for name, inputs, worst in (("image_rejection", images, 62), ("if_rejection", ifs[::2], 78)):
        found = [
            -25 - dbm_at(output(model, tone(mhz, -25)), if_mhz)
            for mhz, if_mhz in zip(inputs, ifs[::2], strict=True)
        ]
        assert min(found) == approx(worst, abs=0.002)
        assert dict(truth[name]) == approx(dict(zip(rfs[::2], found, strict=True)), abs=0.002)


@pytest.mark.parametrize(("band", "lo", "rfs", "ifs", "images"), WORKED)
def test_the_spur_and_an_oscillation_lie_anywhere_in_the_if(band, lo, rfs, ifs, images):
    low, _, high = sorted(ifs)
    for rough in (None, "oscillation"):
        found = []
        for seed in range(20):
            unit = Unit("MD1", band_mhz=band, lo_mhz=lo, lo_error=0, seed=seed, spurious=-55, rough=rough)
            tones = output(Downconverter(unit), tone(rfs[1], -50)).tones
            (spur,) = [
                each
                for each in tones
                if 10 * math.log10(each.mw) == approx(-75, abs=0.02) and each.frequency_hz < 1e9
            ]
            found.append(spur.frequency_hz / 1e6)
        assert low <= min(found) < ifs[1] < max(found) <= high


@pytest.mark.parametrize("band", [(2200, 2400), (2300, 2340), (2300, 2345), (2300.1, 2362.3), (1700, 2200)])
@pytest.mark.parametrize("rough", [None, "suck_out", "noise_bump", "mistuned_filter", "bad_point"])
def test_the_worst_values_are_as_asked_at_the_bands_own_points(band, rough):
    low, high = band
    middle = (low + high) / 2
    sweep = [*np.arange(low, high - 0.01, 10), high]
    for seed, (flatness, channel) in enumerate([(1.8, 0.06), (0.6, 0.3), (0.05, 1.5), (3, 0.1)]):
        unit = replace(TURNED, band_mhz=band, seed=seed, rough=rough)
        model = Downconverter(replace(unit, gain_flatness=flatness, channel_flatness=channel))
        channels = [[gain(model, start + step) for step in range(9)] for start in (low, middle, high - 8)]
        assert gain(model, middle) == approx(30, abs=1e-4)
        assert np.ptp([gain(model, mhz) for mhz in sweep]) / 2 == approx(flatness, abs=1e-4)
        assert np.ptp(channels, axis=1).max() / 2 == approx(channel, abs=1e-4)
        points, figures = zip(*model.truth()["noise_figure"], strict=True)
        assert (list(points), max(figures)) == (approx(sweep), approx(1.7))


def test_a_high_lo_raises_the_if_of_a_unit_whose_lo_is_above():
    model = Downconverter(replace(TURNED, lo_error=6.3))
    assert dbm_at(output(model, tone(2200, -90)), 300.0063, within_mhz=1e-6) == approx(-60, abs=1.3)
    assert model.truth()["if_frequency"][0] == approx((2200, 300.0063))
    assert model.truth()["lo_error"][0] == approx((2200, 6.3))


def test_an_lo_above_turns_sidebands_and_im3_products_over():
    def at_the_if(lo_mhz, side):
        model = Downconverter(replace(TURNED, lo_mhz=lo_mhz, rough="lopsided_phase_noise"))
        carrier = output(model, Tone(2300e6, 1e-5, 1e-9, 1e-10)).tones[3]
        pair = output(model, tone(2300, -35), tone(2308, -35))
        return side * carrier.lopsided, dbm_at(pair, 200 - side * 8), dbm_at(pair, 200 + side * 16)

    assert at_the_if(2500, -1) == approx(at_the_if(2100, 1), rel=1e-6, abs=0)


def test_the_noise_at_an_if_comes_from_below_an_lo_that_is_above():
    model = Downconverter(TURNED)
    hot, cold = output(model, noise_k=lambda hz: 9460 if hz < 2250e6 else 290), output(model)
    y = hot.noise_k(300e6) / cold.noise_k(300e6)
    assert (2200, 10 * math.log10((9460 - 290) / 290 / (y - 1))) == approx(model.truth()["noise_figure"][0])
    assert hot.noise_k(100e6) == cold.noise_k(100e6)


@pytest.mark.parametrize(
    ("band", "lo", "low", "high"),
    [((2500, 2700), 1838, 110, 862), ((2200, 2400), 2452, 52, 750), ((2200, 2400), 1998, 110, 750)],
)
def test_the_worst_return_loss_may_lie_anywhere_in_the_if_or_the_standards_sweep(band, lo, low, high):
    mhz, worst = np.arange(low, high + 1), []
    for seed in range(30):
        model = Downconverter(Unit("MD1", band_mhz=band, lo_mhz=lo, seed=seed))
        losses = -20 * np.log10(abs(model.reflection(mhz * 1e6, running=True)))
        assert losses.min() == approx(20)
        worst.append(mhz[losses.argmin()])
    assert (min(worst), max(worst)) == (low, high)


def test_transmitters_are_converted_as_far_as_the_filter_passes_them():
    def converted(unit, low_mhz, high_mhz):
        bands = output(Downconverter(unit), bands=(Band(low_mhz * 1e6, high_mhz * 1e6, 1, None),)).bands
        return [(each.low_hz / 1e6, each.high_hz / 1e6, 10 * math.log10(each.mw_hz)) for each in bands]

    assert converted(replace(TURNED, band_mhz=(2500, 2700), lo_mhz=2950), 2590, 2610) == [
        approx((340, 360, 30))
    ]
    ((low, high, image_db),) = converted(TURNED, 2595, 2615)
    assert (low, high) == (95, 115) and -72 <= image_db <= -62
    ((low, high, skirt_db),) = converted(replace(TURNED, lo_mhz=1998), 2590, 2610)
    assert (low, high, skirt_db) == approx((592, 612, 30 - 45), abs=2)
    assert [each[:2] for each in converted(TURNED, 2495, 2515)] == [(0, 15), (0, 5)]


def test_television_and_a_carrier_lie_in_another_products_if_too():
    world = Driven(bench="room")
    world.put(TURNED)
    signal = world.arriving("analyzer")
    assert sum(100e6 <= band.low_hz < band.high_hz <= 300e6 for band in signal.bands) == 3
    assert sum(100e6 <= each.frequency_hz <= 300e6 for each in signal.tones) == 1


def test_a_unit_that_has_crossed_the_socket_is_the_same_unit():
    unit = row(band_low_mhz=2200, band_high_mhz=2400, lo_mhz=2500, lo_error=0)
    assert {Unit(**json.loads(json.dumps(asdict(unit))))} == {TURNED}


@pytest.mark.parametrize(
    ("cells", "lo", "band"),
    [
        ({"lo_mhz": ""}, 1998, (2200, 2400)),
        ({"lo_mhz": 2033}, 2033, (2200, 2400)),
        ({"lo_mhz": 2600}, 2600, (2200, 2400)),
        ({"band_low_mhz": 2500, "band_high_mhz": 2700}, 1998, (2500, 2700)),
    ],
)
def test_a_unit_has_its_products_lo_and_band_unless_its_row_gives_them(cells, lo, band):
    unit = row(**cells).of_product(1998, (2200, 2400))
    assert (unit.lo_mhz, unit.band_mhz) == (lo, band)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"band_low_mhz": 2200}, "Give both band_low_mhz and band_high_mhz"),
        ({"band_low_mhz": 2400, "band_high_mhz": 2200}, "band_high_mhz: 2200 .* more than 2432"),
        ({"band_low_mhz": 2.2, "band_high_mhz": 2.4}, "band_low_mhz: 2.2 cannot be simulated"),
        ({"band_low_mhz": 2200, "band_high_mhz": 2400, "lo_mhz": 2300}, "lo_mhz: 2300 lies in the band"),
    ],
)
def test_a_row_with_an_impossible_band_is_refused(cells, message):
    with pytest.raises(ValueError, match=message):
        row(**cells)
