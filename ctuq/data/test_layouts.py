"""The layouts of HDF5 files, as h5py writes them, through Load and ctuq info."""

import json
import shutil
import subprocess

import h5py
import numpy as np
import pytest

VIEWS, ROWS, BINS = 24, 3, 32
DEGREES = np.arange(VIEWS) * 7.5
OFFSETS = np.arange(BINS) - 15.5 - 5 * np.cos(np.radians(DEGREES))[:, None, None]
WANT = 0.1 * np.sqrt(np.clip((5 + np.arange(ROWS)[:, None]) ** 2 - OFFSETS**2, 0, None))
WANT += np.random.default_rng(1).normal(0, 0.002, WANT.shape)
DARK, FLAT = (level * np.random.default_rng(2).uniform(0.9, 1.1, (1, ROWS, BINS)) for level in (100, 9000))
RAW = DARK + (FLAT - DARK) * np.exp(-WANT)
FRAMES = np.concatenate([DARK, FLAT - 50, RAW[:10], 0 * FLAT, RAW[10:], FLAT + 50])
KEYS = np.r_[2, 1, [0] * 10, 3, [0] * 14, 1]
ANGLES = np.r_[np.nan, 0, DEGREES[:10], 0, DEGREES[10:], 0]
LOAD = """
scan := Load(%s, Format{Slice: Known(1), KeepStripes: true, %s})
fmt.Println(scan.Pitch)
fmt.Println(scan.Angles)
fmt.Println(scan.Data)
"""


def load(path, fields=""):
    """Return the pitch, the angles and the readings."""
    script = path.with_suffix(".go")
    script.write_text(LOAD % (json.dumps(str(path)), fields))
    done = subprocess.run(["ctuq", "run", script], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return [np.array(line.strip("[]").split(), float) for line in done.stdout.splitlines()]


def assert_read(path, fields="", pitch=2 / BINS):
    got_pitch, angles, readings = load(path, fields)
    assert got_pitch == pytest.approx([pitch])
    assert angles == pytest.approx(DEGREES)
    assert readings == pytest.approx(WANT[:, 1].ravel(), abs=1e-9)


def info(path, *flags):
    return subprocess.run(["ctuq", "info", path, *flags], capture_output=True, encoding="utf-8", check=True).stdout


def put(group, name, value, units):
    group[name] = value
    group[name].attrs["units"] = units


def nxtomo(f, name="entry", frames=FRAMES):
    entry = f.create_group(name)
    entry["instrument/detector/data"], entry["instrument/detector/image_key"] = frames, KEYS
    entry["data/data"] = h5py.SoftLink(f"/{name}/instrument/detector/data")
    put(entry, "sample/rotation_angle", ANGLES, "degree")
    return entry


@pytest.fixture
def path(tmp_path):
    return tmp_path / "scan.h5"


@pytest.mark.parametrize("axes", ["theta:y:x", "y:theta:x"])
def test_data_exchange(path, axes):
    with h5py.File(path, "w") as f:
        for name, frames in {"data": RAW, "data_white": np.r_[FLAT, FLAT], "data_dark": DARK}.items():
            f[f"exchange/{name}"] = frames if axes[0] == "t" else frames.swapaxes(0, 1)
        f["exchange/data"].attrs["axes"], f["exchange/theta_white"] = axes, [0, 180]
        put(f, "exchange/theta", np.radians(DEGREES), "rad")
        put(f, "measurement/instrument/detector/actual_pixel_size_x", 0.65, "µm")
        f["measurement/instrument/detector/pixel_size_x"], f["process/preview"] = 6.5, np.ones((50, 50))
    assert_read(path, pitch=0.00065)


def test_nxtomo_with_units_and_return_frames(path):
    with h5py.File(path, "w") as f:
        entry = nxtomo(f)
        detector = entry["instrument/detector"]
        detector["image_key_control"] = np.where(KEYS == 3, -1, KEYS)
        detector["image_key"][...] = np.where(KEYS == 3, 0, KEYS)
        put(detector, "x_pixel_size", [6.5e-6], np.bytes_("m"))
        put(entry, "sample/x_pixel_size", 1.3, "microns")
        entry["instrument/diode/data"] = h5py.ExternalLink("diode.h5", "/x")
    assert_read(path, pitch=0.0013)
    assert_read(path, "Fan: Fan{Source: 100, Detector: 200}", pitch=0.0065)


def test_several_entries(path):
    with h5py.File(path, "w") as f:
        nxtomo(f, "first", FRAMES[::-1])["sample/rotation_angle"][...] = 5 * ANGLES
        nxtomo(f, "second")
    assert "--var" in info(path)
    for name in ["second", "second/data/data"]:
        assert_read(path, f'Var: "{name}"')


def test_motors_instead_of_rotation_angle(path):
    with h5py.File(path, "w") as f:
        f["scan/camera/data"], f["scan/camera/image_key"] = FRAMES, KEYS
        f["scan/stage/rot_y/value"], f["scan/stage/tilt/value"] = ANGLES, np.zeros(len(KEYS))
    assert_read(path)
    with h5py.File(path, "a") as f:
        f["scan/stage/omega/value"] = np.arange(len(KEYS))
    assert "several arrays could be the angles" in info(path)
    assert_read(path, 'AngleFile: "rot_y/value"')
    assert "0° to 172.5°" in info(path, "--angles", "rot_y/value")


@pytest.mark.parametrize("name", ["instrument/detector/data", "instrument/detector/image_key", "sample/rotation_angle"])
def test_a_missing_file_that_is_needed_is_named(path, name):
    with h5py.File(path, "w") as f:
        entry = nxtomo(f)
        del entry[name]
        entry[name], entry["instrument/mask"] = h5py.ExternalLink("part 2.h5", "x"), np.ones((20, 20))
    assert '"part 2.h5", which is missing' in info(path).partition("Not read as it is")[2]
    if "angle" in name:
        assert_read(path, "Arc: 180")


def test_a_mask_is_not_taken_for_missing_readings_unsaid(path):
    with h5py.File(path, "w") as f:
        f["entry/data/data_000001"], f["entry/mask"] = h5py.ExternalLink("part 1.h5", "x"), WANT[:, 0]
    assert "part 1.h5" in info(path).partition("warning:")[2]


def test_keys_that_do_not_match_the_frames(path):
    with h5py.File(path, "w") as f:
        nxtomo(f, frames=FRAMES[:-3])
    assert "28 keys for 25 frames" in info(path)


def test_an_object_that_fills_the_view(path):
    with h5py.File(path, "w") as f:
        f["exchange/data"], f["exchange/data_white"] = 5000 * np.exp(WANT - 2), np.full(FLAT.shape, 5000)
    assert load(path)[2] == pytest.approx(2 - WANT[:, 1].ravel())


def test_readings_that_are_normalised_already(path):
    with h5py.File(path, "w") as f:
        f["exchange/data"], f["exchange/data_white"], f["exchange/data_dark"] = np.exp(-WANT), FLAT, DARK
    assert load(path)[2] == pytest.approx(WANT[:, 1].ravel(), abs=0.005)


def test_a_beamlines_files(need, tmp_path):
    assert "pco1-24888.hdf" in info(need.data("hdf5/i13/24888.nxs")).partition("Not read as it is")[2]
    path = shutil.copytree(need.data("hdf5/diad"), tmp_path / "diad") / "k11-18014.nxs"
    path.parent.chmod(0o755)
    _, angles, readings = load(path)
    with h5py.File(path) as f:
        frames, keys = f["entry/imaging/data"][:, 1].astype(float), f["entry/instrument/imaging/image_key"][()]
        assert angles == pytest.approx(f["entry/imaging/gts_theta_value"][keys == 0])
    raw, flat, dark = frames[keys == 0], frames[keys == 1].mean(0), frames[keys == 2].mean(0)
    assert readings == pytest.approx(-np.log((raw - dark) / (flat - dark)).ravel())
