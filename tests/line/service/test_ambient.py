import pytest

from station.line.service.ambient import read_sensor
from station.standard.errors import StationFault


def device(folder, files):
    for name, value in files.items():
        (folder / name).write_text(f"{value}\n")
    return folder


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"temp1_input": 23450, "temp10_input": 70000, "humidity1_input": 48200}, (23.45, 48.2)),
        ({"temp1_input": -40000}, (-40, None)),
        ({"in_temp_input": 21000, "in_humidityrelative_input": 102000}, (21, 100)),
        ({"in_temp0_raw": 1000, "in_temp_offset": -200, "in_temp_scale": 31.25}, (25, None)),
    ],
)
def test_hwmon_and_iio_devices_give_degrees_and_percent(tmp_path, files, expected):
    ambient = read_sensor(device(tmp_path, files))
    assert (ambient.temperature_c, ambient.humidity_pct, ambient.source) == (*expected, "sensor")


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"name": "fan"}, "measures neither"),
        ({"temp1_input": ""}, "gives no number"),
        ({"temp1_input": "nan"}, "cannot be right"),
        ({"temp1_input": 85000}, "85 °C, which cannot be right"),
        ({"humidity1_input": 48}, "cannot be right"),
        ({"temp1_input": 23000, "temp1_fault": 1}, "reports a fault"),
        ({"in_temp_raw": 1000}, "gives no scale"),
    ],
)
def test_a_doubtful_reading_is_a_fault_and_never_a_value(tmp_path, files, cause):
    with pytest.raises(StationFault, match=cause):
        read_sensor(device(tmp_path, files))


def test_an_unplugged_sensor_is_named(tmp_path):
    with pytest.raises(StationFault, match="hwmon2 cannot be read"):
        read_sensor(tmp_path / "hwmon2")
