"""Attitude logs for tests, written from one reference motion whose quaternions come from SciPy."""

import numpy as np
from scipy.spatial.transform import Rotation

#: 60 rows at 50 Hz, in seconds.
TIMES = np.arange(60) / 50
#: Yaw, pitch and roll in degrees. The pitch passes within 2° of gimbal lock at 0.6 s.
ANGLES = np.column_stack([100 * TIMES - 40, 88 * np.sin(TIMES * np.pi / 1.2), 30 * np.cos(3 * TIMES)])
ROTATIONS = Rotation.from_euler("ZYX", ANGLES, degrees=True).as_quat()
POSITIONS = np.column_stack([3 * TIMES, np.sin(TIMES), 1 + TIMES**2 / 4])


def row_fields(k):
    """The values of row `k` in every unit and notation, by the names that a row template uses."""
    t, yaw, pitch, roll = TIMES[k], *ANGLES[k]
    floats = dict(zip("xyzw", ROTATIONS[k], strict=True)) | dict(zip(("px", "py", "pz"), POSITIONS[k], strict=True))
    floats |= {"yaw": yaw, "pitch": pitch, "roll": roll, "t": t, "mm": 1000 * POSITIONS[k]}
    floats |= {"ryaw": np.radians(yaw), "rpitch": np.radians(pitch), "rroll": np.radians(roll)}
    ns = 1_700_000_000_987_654_321 + k * 20_000_000
    integers = {"k": k, "ms": 5000 + 20 * k, "us": 1_300_000_000 + 20_000 * k, "ns": ns, "count": (65_500 + k) % 65_536}
    integers |= {"sec": ns // 10**9, "nano": ns % 10**9, "epoch_ms": ns // 10**6, "epoch_us": ns // 1000}
    integers |= {"boot_ns": ns % 10**13, "wrapped": (2**32 - 300_000 + 20_000 * k) % 2**32, "fine": 7000 + 200 * k}
    iso = str(np.datetime64("2024-02-29T23:59:59.500") + np.timedelta64(20 * k, "ms"))
    text = {key: " ".join(f"{v:.9f}" for v in np.ravel(value)) for key, value in floats.items()}
    return (
        text
        | integers
        | {"iso": iso, "spaced": iso.replace("T", " "), "clock": iso[11:], "mm": text["mm"].replace(" ", ",")}
    )


def log_text(header="time,qw,qx,qy,qz", row="{t},{w},{x},{y},{z}"):
    """A log with this header line, if any, and each row formatted from the template `row`."""
    return "".join(
        f"{line}\n" for line in [header] * bool(header) + [row.format(**row_fields(k)) for k in range(len(TIMES))]
    )


#: A drone's log, with Z down.
PX4 = log_text("timestamp,x,y,z,q[0],q[1],q[2],q[3]", "{us},{px},{py},{pz},{w},{x},{y},{z}")
