"""Tables as people save them, and those that cannot give a calibration."""

import numpy as np
import pytest

import symgen
from tests.calibration.machines import five_bar_table, save
from tests.support import changed, source

FREE = ["half_span", "l1", "l2"]
TABLE = five_bar_table(12, l1=0.212)


def test_a_spreadsheet_in_millimetres_and_degrees(tmp_path):
    rows = np.column_stack([*TABLE.values()]) * [180 / np.pi, 180 / np.pi, 1000, 1000]
    lines = ["Laser tracker, rig 2", "", "point;Q_left [deg];q_right (°);X [mm];Y [mm]"]
    lines += [f"P{k};" + ";".join(map(str, row)).replace(".", ",") for k, row in enumerate(rows)]
    (tmp_path / "poses.csv").write_bytes("\r\n".join(lines).encode("cp1252"))
    result = symgen.calibrate("five_bar", tmp_path / "poses.csv", free=FREE)
    assert [p.value for p in result.parameters.values()] == pytest.approx(
        [0.1, 0.212, 0.29], abs=3e-5
    )


def without(*names):
    return {name: column for name, column in TABLE.items() if name not in names}


def rows(chosen):
    return {name: column[chosen] for name, column in TABLE.items()}


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (rows(slice(6)), {}, "too few poses: there are 6 to fit.* 12 unknowns .* at least 7"),
        (rows(slice(1)), {"free": FREE}, "too few poses: there are 1 .* at least 2"),
        (rows([0, 1] * 9), {}, "too few poses: there are 2 different ones among its 18"),
        (TABLE, {"hold_out": 0.5}, "too few poses: there are 6"),
        (TABLE, {"hold_out": 1}, "hold_out must be a number from 0 to 0.9"),
        (without("q_right"), {}, "lacks the readings 'q_right'. It has 'q_left', 'x', 'y'"),
        (without("x", "y"), {}, "nothing is measured"),
        (TABLE, {"validate": without("y")}, "must measure the same coordinates"),
        (TABLE | {"y": TABLE["y"][1:]}, {}, "as long as the others"),
        (TABLE | {"qw": TABLE["x"]}, {}, "a quaternion needs all of"),
        (TABLE | dict.fromkeys(["qw", "qx", "qy", "qz"], TABLE["x"]), {}, "row 0: .* length 1"),
        (
            TABLE | {"x": 1000 * TABLE["x"]},
            {"free": FREE},
            "far from those of the readings.* units",
        ),
        (TABLE | {"y": np.append(TABLE["y"][:-1], 3)}, {"free": FREE}, "row 11: the pose is far"),
        (without("x", "y") | {"z": 0 * TABLE["x"]}, {"free": FREE}, "cannot show in 'z'"),
        (TABLE, {"frame": "left_forarm"}, "not a frame. Did you mean 'left_forearm'"),
        (TABLE, {"free": ["l3"]}, "'l3' is not a parameter"),
        ([1, 2], {}, "expected a path or a mapping"),
    ],
)
def test_what_is_refused(table, options, message):
    with pytest.raises(symgen.InputError, match=message):
        symgen.calibrate("five_bar", table, **options)


def test_mechanisms_that_readings_cannot_place():
    loose = changed("five_bar").to_dict()
    del loose["actuators"]["right"]
    with pytest.raises(symgen.InputError, match="more freedoms than encoders"):
        symgen.calibrate(symgen.Mechanism(**loose), without("y"))
    sensed = without("q_right") | {"q_right_shoulder": TABLE["q_right"]}
    result = symgen.calibrate(
        symgen.Mechanism(**loose), sensed, free=FREE, sensors="right_shoulder"
    )
    assert result.parameters["l1"].value == pytest.approx(0.212, abs=3e-5)
    with pytest.raises(symgen.InputError, match="floats"):
        symgen.calibrate(symgen.read(source("puma560"), floating=True), TABLE)


def test_a_mistyped_pose_is_named_by_its_line(tmp_path):
    path = save(tmp_path / "poses.csv", TABLE | {"x": TABLE["x"] + 1e-3 * (np.arange(12) == 4)})
    with pytest.warns(symgen.SymgenWarning, match=r"^\S*poses.csv:6: the pose misfits far more"):
        symgen.calibrate("five_bar", path, free=FREE)


def test_a_base_that_is_elsewhere_gets_a_warning():
    with pytest.warns(symgen.SymgenWarning, match="'left_shoulder_y'.* too large"):
        symgen.calibrate("five_bar", (table := five_bar_table()) | {"y": table["y"] + 0.03})
