"""Attitude logs: detection of columns, units and CSV dialects, and the handling of damaged rows."""

import re
import warnings

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import quatrain as qt
from quatrain.formats import limits
from quatrain.formats.logs.reader import reading_of
from support import close, same
from support.logs import ANGLES, POSITIONS, PX4, ROTATIONS, TIMES, log_text

WXYZ, XYZW, POSITION, RPY = "{w},{x},{y},{z}", "{x},{y},{z},{w}", "{px},{py},{pz}", "{roll},{pitch},{yaw}"
RADIANS = "{rroll},{rpitch},{ryaw}"
PLAIN = log_text()


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        (tmp_path / "log.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return qt.load(tmp_path / "log.csv", **options)

    return load


def assert_keyframes(model, rows=slice(None), has_position=False):
    """Assert that a model has these rows of the reference log, with positions only if `has_position`."""
    ((track,),) = (clip.tracks for clip in model.clips)
    close(track.rotation.times, TIMES[rows] - TIMES[rows][0], 1e-10)
    same(track.rotation.rotations, ROTATIONS[rows], 1e-8)
    assert bool(track.position) == has_position
    if has_position:
        close(track.position.values, POSITIONS[rows], 1e-9)


def prefixed(prefix, parts):
    return ",".join(prefix + part for part in parts)


#: The header and the row template of each kind of log that needs no options.
LOGGERS = {
    "PX4": ("timestamp,timestamp_sample,q[0],q[1],q[2],q[3],delta_q_reset[0],delta_q_reset[1],delta_q_reset[2],"
            "delta_q_reset[3]", f"{{us}},{{us}},{WXYZ},1,0,0,0"),
    "PX4 odometry": ("timestamp,position[0],position[1],position[2],q[0],q[1],q[2],q[3],velocity[0],velocity[1],"
                     "velocity[2]", f"{{us}},{POSITION},{WXYZ},1,2,3"),
    "ArduPilot": ("TimeUS,DesRoll,Roll,DesPitch,Pitch,DesYaw,Yaw", "{us},0,{roll},0,{pitch},0,{yaw}"),
    "ROS 1": (f"%time,field.header.seq,field.header.stamp,field.header.frame_id,"
              f"{prefixed('field.orientation.', 'xyzw')},{prefixed('field.linear_acceleration.', 'xyz')}",
              f"1700000000000000000,{{k}},{{ns}},imu,{XYZW},0,0,9.8"),
    "ROS 1 with no stamps": (f"%time,field.header.stamp,{prefixed('field.orientation.', 'xyzw')}", f"{{ns}},0,{XYZW}"),
    "ROS 2": (f"header.stamp.sec,header.stamp.nanosec,{prefixed('pose.pose.position.', 'xyz')},"
              f"{prefixed('pose.pose.orientation.', 'xyzw')},{prefixed('twist.twist.linear.', 'xyz')}",
              f"{{sec}},{{nano}},{POSITION},{XYZW},1,2,3"),
    "ROS tf": (f"__time,{prefixed('/tf/base/translation/', 'xyz')},{prefixed('/tf/base/rotation/', 'wxyz')}",
               f"{{sec}}.{{nano:09}},{POSITION},{WXYZ}"),
    "EuRoC": ("#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z [], "
              "b_w_RS_S_x [rad s^-1], b_w_RS_S_y [rad s^-1], b_w_RS_S_z [rad s^-1]", f"{{ns}},{POSITION},{WXYZ},0,0,0"),
    "TUM": ("# a path\n# timestamp tx ty tz qx qy qz qw", f"{{sec}}.{{nano:09}},{POSITION},{XYZW}".replace(",", " ")),
    "Xsens": ("// Update Rate: 50.0Hz\nPacketCounter\tSampleTimeFine\tQuat_q0\tQuat_q1\tQuat_q2\tQuat_q3",
              f"{{count:05}},,{WXYZ},".replace(",", "\t")),
    "Xsens angles": ("PacketCounter,SampleTimeFine,Euler_X,Euler_Y,Euler_Z", f"{{k}},{{fine}},{RPY}"),
    "Xsens DOT": ("DeviceTag:,7\nPacketCounter,SampleTimeFine,dQ_W,dQ_X,dQ_Y,dQ_Z,Quat_W,Quat_X,Quat_Y,Quat_Z",
                  f"{{k}}, {{wrapped}}, 1, 0, 0, 0, {WXYZ}"),
    "x-IMU3": ("Timestamp (us),W Element,X Element,Y Element,Z Element", f"{{us}},{WXYZ}"),
    "x-IMU angles": ("Time (s),Roll | Phi | X (degrees), Pitch | Theta | Y (degrees), Yaw | Psi | Z (degrees)",
                     f"{{t}},{RPY}"),
    "Sensor Logger": ("time,seconds_elapsed,qz,qy,qx,qw,roll,pitch,yaw", "{ns},{t},{z},{y},{x},{w},0,0,0"),
    "SensorLog": ("loggingTime(txt),gyroTimestamp_sinceReboot(s),motionTimestamp_sinceReboot(s),motionQuaternionX(R),"
                  "motionQuaternionY(R),motionQuaternionZ(R),motionQuaternionW(R)",
                  f"{{spaced}} +0100,{{k}},{{t}},{XYZW}"),
    "Android": ("timestamp,x*sin(θ/2),y*sin(θ/2),z*sin(θ/2),cos(θ/2)", f"{{boot_ns}},{XYZW}"),
    "joined words": ("time,headPosX,headPosY,headPosZ,headW,headX,headY,headZ", f"{{t}},{POSITION},{WXYZ}"),
    "numbered and named": ("time,q0 (w),q1 (x),q2 (y),q3 (z)", f"{{t}},{WXYZ}"),
    "bare ROS": ("secs,nsecs,orientation,x,y,z,w,angular_velocity,x,y,z", f"{{sec}},{{nano}},,{XYZW},,1,2,3"),
    "epoch ms": ("ts,quat_i,quat_j,quat_k,quat_real", f"{{epoch_ms}},{XYZW}"),
    "epoch us": ("stamp,x,y,z,qx,qy,qz,qw", f"{{epoch_us}},{POSITION},{XYZW}"),
    "millis": ("millis,qW,qX,qY,qZ", f"{{ms}},{WXYZ}"),
    "ISO": ("DateTime,w,x,y,z", f"{{iso}}Z,{WXYZ}"),
    "ISO among spaces": ("time qw qx qy qz", f"{{spaced}},{WXYZ}".replace(",", " ")),
    "past midnight": ("Date,Time,qw,qx,qy,qz", f"01/02/2024,{{clock}},{WXYZ}"),
    "units in a row": ("t,yaw,pitch,roll,x,y,z\nms,rad,rad,rad,mm,mm,mm", "{ms},{ryaw},{rpitch},{rroll},{mm}"),
    "units after spaces": ("Time (s) Roll (°) Pitch (°) Yaw (°)", "{t} {roll} {pitch} {yaw}"),
    "too large for radians": ("time,roll,pitch,heading", f"{{t}},{RPY}"),
    "a rate and no counter": ("Sampling frequency: 50 Hz\nqw,qx,qy,qz", WXYZ),
}  # fmt: skip


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize("logger", LOGGERS)
def test_columns_are_found_by_header_in_any_letter_case(load, logger, case):
    header, row = LOGGERS[logger]
    assert_keyframes(load(log_text(case(header), row)), has_position="{px}" in row or "{mm}" in row)


def test_a_phones_roll_is_about_its_long_axis(load):
    model = load(log_text("time,attitude.roll,attitude.pitch,attitude.yaw", f"{{t}},{RADIANS}"))
    same(model.clips[0].tracks[0].rotation.rotations, Rotation.from_euler("ZXY", ANGLES, degrees=True).as_quat(), 1e-8)
    assert reading_of(model).axes.nose == "y"


#: Logs that are ambiguous, with the options that settle them.
AMBIGUOUS = {
    "numbered": ("time,q0,q1,q2,q3", f"{{t}},{XYZW}", {"quaternion_order": "xyzw"}),
    "no header": ("", f"{{t}},{POSITION},{WXYZ}", {"quaternion_order": "wxyz"}),
    "no order or time": ("Packet number,Element 1,Element 2,Element 3,Element 4", f"{{ms}},{WXYZ}",
                         {"quaternion_order": "wxyz", "rate": 50}),
    "small angles": ("time,roll,pitch,yaw", f"{{t}},{RADIANS}", {"angle_unit": "radians"}),
    "angles by axis": ("time,rx,ry,rz", f"{{t}},{RPY}", {"euler_order": "ZYX"}),
    "about fixed axes": ("time,angle1,angle2,angle3", f"{{t}},{RPY}", {"euler_order": "xyz"}),
    "whole times": ("time,qw,qx,qy,qz", f"{{ms}},{WXYZ}", {"time_unit": "ms"}),
    "since boot, but the size of a date": ("timestamp,qw,qx,qy,qz", f"{{us}},{WXYZ}", {"time_unit": "us"}),
    "a counter": ("frame,qw,qx,qy,qz", f"{{k}},{WXYZ}", {"rate": 50}),
    "other names": ("zeit,a,b,c", f"{{t}},{RPY}", {"columns": "time,roll,pitch,yaw"}),
    "picked by name": ("a,b,c,d", f"{RPY},{{t}}", {"columns": {"time": 4, "roll": "A", "pitch": "b", "yaw": "c"}}),
}  # fmt: skip


@pytest.mark.parametrize("kind", AMBIGUOUS)
def test_an_ambiguous_log_is_an_error_that_names_the_option_that_settles_it(load, kind):
    header, row, options = AMBIGUOUS[kind]
    with pytest.raises(qt.FormatError, match=r"log\.csv: line 1: ") as caught:
        load(log_text(header, row))
    assert all(
        f"{name}=" in str(caught.value) and f"--{name.replace('_', '-')} " in str(caught.value) for name in options
    )
    assert_keyframes(load(log_text(header, row), **options), has_position="{px}" in row)


def test_radians_are_inferred_from_how_they_wrap_and_unwrapped_ones_are_not_taken_for_degrees(load):
    yaw = np.arange(100) / 10
    wrapped, unwrapped = ("t,roll,pitch,yaw\n" + "".join(f"{k / 10},0,0,{a}\n" for k, a in enumerate(angles))
                          for angles in (yaw % (2 * np.pi), yaw))  # fmt: skip
    same(load(wrapped).clips[0].tracks[0].rotation.rotations, Rotation.from_euler("z", yaw[:, None]).as_quat(), 1e-9)
    with pytest.raises(qt.FormatError, match="angle_unit"):
        load(unwrapped)


def test_of_two_sensors_the_first_is_read_with_a_warning_and_columns_picks_the_other(load):
    text = log_text(f"t,{prefixed('arm_q', 'wxyz')},{prefixed('leg_q', 'wxyz')}", f"{{t}},1,0,0,0,{WXYZ}")
    with pytest.warns(UserWarning, match="w = arm_qw.*leg_qx.*columns="):
        load(text)
    assert_keyframes(load(text, columns="qw=leg_qw,qx=leg_qx,qy=leg_qy,qz=9"))


#: One log, as different spreadsheets and editors save it.
DIALECTS = {
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"[^,\n]+", lambda cell: f'"{cell[0].replace(".", ",")}"', PLAIN),
    "tabs": PLAIN.replace(",", "\t"),
    "tabs to line up": PLAIN.replace(",", "\t").replace("time", "time\t"),
    "bars": PLAIN.replace(",", " | "),
    "aligned": re.sub(r"([^,\n]+),?", lambda cell: cell[1].rjust(14), PLAIN),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16 with no mark": PLAIN.encode("utf-16-be"),
    "a byte-order mark": PLAIN.encode("utf-8-sig"),
    "a title": "Flight 3, 2024, 11, 5\nsep=,\n\n" + PLAIN,
    "empty rows": PLAIN.replace("\n", "\n,,,,\n\n"),
    "comments": PLAIN.replace("\n", "\n# 1,2,3,4,5\n"),
    "Windows line ends": PLAIN.replace("\n", "\r\n"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.rstrip(),
    "zeros after the end": PLAIN + "\0" * 5000,
    "a typeset minus": PLAIN.replace("-", "\N{MINUS SIGN}"),
    "an accountant's minus": re.sub(r"-([\d.]+)", r"(\1)", PLAIN),
    "exponents": re.sub(r"-?\d\.\d+", lambda cell: f"{float(cell[0]):.18E}", PLAIN),
    "grouped thousands": log_text("time_us;qw;qx;qy;qz", "{us:,};{w};{x};{y};{z}"),
    "notes": log_text("time,note,qw,qx,qy,qz", '{t},"a ""b"", c",' + WXYZ),
    "a printed list": log_text("time,qw,qx,qy,qz", f"{{t}},[{WXYZ}]"),
    "newest first": "time,qw,qx,qy,qz\n" + "\n".join(PLAIN.splitlines()[:0:-1]),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_csv_dialect_and_encoding_gives_the_same_result(load, dialect):
    assert_keyframes(load(DIALECTS[dialect]))


def test_damaged_rows_are_skipped_with_one_warning_that_counts_them(load):
    header, *rows = PLAIN.splitlines()
    rows[0] = "0.0,0,0,0,0"
    rows[3] = "0.06,nan,0,0,1"
    rows[5] = "0.1,,,,"
    rows[7] = "#N/A,1,0,0,0"
    rows[9] = "0.16,1,0,0,0"
    rows[11] = "0.05,1,0,0,0"
    rows[13] = "9999,1,0,0,0"
    rows[15] += rows[16]
    rows[17] = "0.34,57,0,0,0"
    rows[-1] = rows[-1][:-5]
    with pytest.warns(UserWarning) as caught:
        model = load("\n".join([header, *rows[:20], *rows[40:]]))
    assert_keyframes(model, [1, 2, 4, 6, 8, 10, 12, 14, 16, 18, 19, *range(40, 59)])
    (warning,) = caught
    for count in (
        "skipped 10 of 40 rows", "1 cut off",
        "1 with too many cells", "3 with a value that is missing", "'nan' under qw",
        "1 with a zero", "1 with a quaternion of the wrong length", "1 with a time that jumps", "1 with a repeated",
        "1 with a backward", "1 gap of 0.42 s",
    ):  # fmt: skip
        assert count in str(warning.message)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_last_row_truncated_anywhere_gives_no_wrong_keyframe(load, encoding):
    text = PLAIN.rstrip()
    data, last = text.encode(encoding), len(text[: text.rindex("\n") + 2].encode(encoding))
    for end in range(last, len(data), 1 if encoding == "utf-8" else 3):
        with pytest.warns(UserWarning, match="skipped 1 of 60 rows: 1 cut off"):
            assert_keyframes(load(data[:end]), slice(59))


def test_a_clock_that_was_not_yet_set_does_not_put_the_start_in_1970(load):
    header, *rows = log_text("stamp,qw,qx,qy,qz", f"{{ns}},{WXYZ}").splitlines(keepends=True)
    with pytest.warns(UserWarning, match="2 with a time of zero"):
        assert_keyframes(load("".join([header, "0,1,0,0,0\n" * 2, *rows])))


@pytest.mark.parametrize("cell", ["nan", ""])
def test_a_log_may_start_with_thousands_of_empty_rows(load, cell):
    header, rows = PLAIN.split("\n", 1)
    waiting = "".join(f"{k / 50},{cell},{cell},{cell},{cell}\n" for k in range(-3000, 0))
    with pytest.warns(UserWarning, match="skipped 3,000 of 3,060 rows"):
        assert_keyframes(load(f"{header}\n{waiting}{rows}"))


def test_a_counter_keeps_the_time_of_packets_that_were_lost(load):
    lines = log_text("counter,qw,qx,qy,qz", f"{{count}},{WXYZ}").splitlines(keepends=True)
    assert_keyframes(load("".join(lines[:35] + lines[39:]), rate=50), [*range(34), *range(38, 60)])


def test_positions_from_a_slower_sensor_keep_their_own_times(load):
    header, *rows = log_text("t,qw,qx,qy,qz,x,y,z", f"{{t}},{WXYZ},{POSITION}").splitlines()
    rows = [row if k % 5 == 0 else row.rsplit(",", 3)[0] + ",,," for k, row in enumerate(rows)]
    (track,) = load("\n".join([header, *rows, ""])).clips[0].tracks
    close(track.rotation.times, TIMES)
    close(track.position(TIMES[::5]), POSITIONS[::5])


def test_numbers_are_read_as_python_reads_them_across_batches(load):
    values = np.random.default_rng(0).normal(size=(40_000, 3)) * 10.0 ** np.array([-7, 0, 9])
    text = "".join(f"{k / 100},{a:.6e},{b:.9f},{c!r},1,0,0,0\n" for k, (a, b, c) in enumerate(values.tolist()))
    expected = np.array([[float(cell) for cell in line.split(",")[1:4]] for line in text.splitlines()])
    read = load("t,x,y,z,qw,qx,qy,qz\n" + text).clips[0].tracks[0].position.values
    assert (read[:, :2] == expected[:, :2]).all()
    np.testing.assert_allclose(read, expected, rtol=3e-16)


def test_up_and_scale_convert_a_log_which_then_saves_and_plays(load, tmp_path, scene):
    model = load(PX4, up="-z", scale=2)
    assert (reading_of(model).axes.up, reading_of(model).axes.nose, reading_of(model).axes.top) == ("y", "x", "y")
    qt.save(model, tmp_path / "flight.glb")
    actor = scene.spawn(qt.load(tmp_path / "flight.glb"))
    actor.play(0).seek(TIMES[20])
    north, east, down = POSITIONS[20]
    close(actor.find("body").world_position, 2 * np.array([north, -down, east]))
    north, east, down = Rotation.from_quat(ROTATIONS[20]).apply((1, 0, 0))
    close(actor.find("body").world_rotation.rotate((1, 0, 0)), (north, -down, east), 2e-4)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,qw,qx,qy,qz\n", {}, "no rows"),
        ("time,qw,qx,qy,qz\n0,0,0,0,0\n", {}, "no row can be used.*1 with a zero"),
        ("time,acc_x,acc_y,acc_z\n0,0,0,9.8\n", {}, "no quaternion or Euler angles were found among time, acc_x"),
        (PLAIN.replace(".", ","), {}, "5 headings, but the rows have 10 cells: are decimal commas"),
        ("Dear reader,\nthis is no log.\n", {}, "the format is unknown"),
        (PLAIN, {"columns": "time=tmie"}, "did you mean 'time'"),
        (PLAIN, {"columns": "time=9"}, "there are 5"),
        (PLAIN, {"columns": "time=qw"}, "both the time and"),
    ],
)
def test_a_file_that_gives_no_motion_says_why(load, text, options, message):
    with pytest.raises(qt.FormatError, match=message):
        load(text, **options)


@pytest.mark.parametrize(
    "options",
    [{"columns": "qw,qx"}, {"columns": "tim"}, {"quaternion_order": "wxy"}, {"euler_order": "ZZX"}, {"rate": 0},
     {"angle_unit": "turns"}, {"time_unit": "h"}, {"time_unit": "s", "rate": 5}, {"up": "w"}, {"scale": 0}],
)  # fmt: skip
def test_a_bad_option_raises_before_the_file_is_opened(options):
    with pytest.raises(ValueError, match=next(iter(options)).removeprefix("euler_")):
        qt.load("missing.csv", **options)


def test_a_log_over_the_row_limit_raises(load, monkeypatch):
    monkeypatch.setattr(limits, "LOG_ROWS", 59)
    with pytest.raises(qt.FormatError, match="over the limit of 59 rows"):
        load(PLAIN)


def test_any_damage_gives_a_model_or_a_format_error(load):
    random = np.random.default_rng(0)
    texts = [log_text(*logger).encode()[:900] for logger in LOGGERS.values()]
    for _ in range(150):
        data = bytearray(texts[random.integers(len(texts))][: random.integers(1, 900)])
        for offset in random.integers(len(data), size=random.integers(12)):
            data[offset] = random.choice(list(b'\n\t ,;."#-e09:\0\xff'))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            try:
                assert np.isfinite(load(bytes(data)).clips[0].tracks[0].rotation.rotations).all()
            except qt.FormatError as problem:
                assert "log.csv" in str(problem)
