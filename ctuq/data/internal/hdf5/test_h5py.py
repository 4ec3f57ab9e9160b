"""Holds the reader to h5py, on other people's files and on files made here."""

import base64
import json
import subprocess
from pathlib import Path

import h5py
import hdf5plugin
import numpy as np
import pytest

VERSIONS = ["earliest", "v110", "latest"]
FILTERS = {
    "plain": {},
    "gzip": {"compression": "gzip"},
    "shuffled": {"shuffle": True},
    "all three": {"compression": "gzip", "shuffle": True, "fletcher32": True},
    "lzf": {"compression": "lzf"},
    "shuffled lzf": {"compression": "lzf", "shuffle": True},
    "lz4": hdf5plugin.LZ4(),
    "lz4 in blocks": hdf5plugin.LZ4(nbytes=500),
    "shuffled lz4": {**hdf5plugin.LZ4(nbytes=512), "shuffle": True},
    "zstd": hdf5plugin.Zstd(),
    **{f"bitshuffle {name}": hdf5plugin.Bitshuffle(cname=name) for name in ["none", "lz4", "zstd"]},
    "bitshuffle in blocks": hdf5plugin.Bitshuffle(nelems=64),
}


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    program = tmp_path_factory.mktemp("ask") / "ask.exe"
    subprocess.run(["go", "build", "-o", program, "./testdata/ask"], cwd=Path(__file__).parent, check=True)
    with subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8") as process:

        def ask(file, path="", **more):
            print(json.dumps({"file": str(file), "path": path, **more}), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield ask


def assert_same(answer, want, where):
    assert not answer["Error"], where
    want = np.asarray(want)
    if want.dtype.kind in "OSU":
        texts = [t.encode(errors="surrogateescape") if isinstance(t, str) else t for t in want.ravel().tolist()]
        assert (answer["Texts"] or []) == [t.split(b"\0")[0].rstrip(b" ").decode(errors="replace") for t in texts], (
            where
        )
    else:
        got = np.frombuffer(base64.b64decode(answer["Values"] or ""), "<f8")
        np.testing.assert_array_equal(got, want.astype(float).ravel(), err_msg=str(where))


def readable(item):
    text = item.get_type().get_class() == h5py.h5t.STRING
    return item.shape is not None and (item.dtype.kind in "iufb" or text)


def value(holder, key):
    """None for text in a heap that is smaller than those HDF5 writes, which it refuses."""
    try:
        return holder[key]
    except OSError as error:
        assert "global heap" in str(error)
        return None


def reference(file):
    try:
        return h5py.File(file)
    except OSError:  # HDF5 refuses a file that its writer never closed; the samples have it in two versions
        return h5py.File(str(file).replace("_latest", "_earliest"))


def compare(ask, file):
    """Compare every dataset, some boxes of each, and every attribute. Return how many there were."""
    rng, listed, compared = np.random.default_rng(1), ask(file), 0
    assert not listed["Error"], file
    with reference(file) as f:
        paths = ["/"]
        f.visit(lambda name: paths.append("/" + name))
        for path in paths:
            item = f[path]
            for name in item.attrs:
                if readable(item.attrs.get_id(name)) and (want := value(item.attrs, name)) is not None:
                    assert_same(ask(file, path, attribute=name), want, (file, path, name))
                    compared += 1
            if not isinstance(item, h5py.Dataset):
                continue
            assert path in listed["Paths"], file
            answer = ask(file, path)
            if not readable(item.id):
                assert item.shape is None or "not real numbers" in answer["Error"], (file, path)
                continue
            if (want := value(item, ())) is None:
                continue
            assert_same(answer, want, (file, path))
            assert tuple(answer["Shape"] or ()) == item.shape
            compared += 1
            for _ in range(4 if item.size > 1 and item.dtype.kind in "iuf" else 0):
                start = rng.integers(item.shape)
                count = 1 + rng.integers(item.shape - start)
                answer = ask(file, path, start=start.tolist(), count=count.tolist())
                assert_same(answer, want[tuple(map(slice, start, start + count))], (file, path, start, count))
    return compared


def readings(*shape, dtype="u2"):
    """Numbers that compress in part, with runs and with noise."""
    values = np.random.default_rng(2).integers(0, 100, shape)
    return np.where(np.arange(values.size).reshape(shape) // 50 % 2, values, 7).astype(dtype)


def test_files_of_other_programs(ask, need):
    files = [file for file in sorted(need.data("hdf5").rglob("*.*")) if h5py.is_hdf5(file)]
    assert len(files) == 68
    assert sum(compare(ask, file) for file in files) > 3000


@pytest.mark.parametrize("version", VERSIONS)
def test_types_and_filters(ask, tmp_path, version):
    with h5py.File(tmp_path / "a.h5", "w", libver=version, userblock_size=1024) as f:
        for kind in ["i1", "u1", ">i2", "<u2", ">u4", "<i4", ">i8", "<u8", "<f2", ">f4", "<f4", ">f8", "g", "?"]:
            f[f"types/{kind}"] = (readings(5, 7, dtype="i2") - 50 * ("u" not in kind)).astype(kind)
        f["long rows"], f["short rows"] = readings(3, 200_000), readings(50_000, 3, 3)
        for name, options in FILTERS.items():
            for kind in ["u1", "u2", "f8"]:
                f.create_dataset(f"{name}/{kind}", data=readings(7, 61, 83, dtype=kind), chunks=(3, 41, 47), **options)
            f.create_dataset(f"{name}/single", data=readings(9, 11), chunks=(9, 11), **options)
            noise = np.random.default_rng(3).integers(0, 256, 3001, "u1")
            f.create_dataset(f"{name}/noise", data=noise, chunks=(1001,), **options)
    assert compare(ask, tmp_path / "a.h5") == 16 + 5 * len(FILTERS)


@pytest.mark.parametrize("version", VERSIONS)
def test_chunk_indexes(ask, tmp_path, version):
    limits = [(70, 90), (75, 120), (None, 90), (80, None), (None, None)]
    with h5py.File(tmp_path / "a.h5", "w", libver=version) as f:
        for limit in limits:
            for name in ["plain", "gzip"]:
                options = {"chunks": (1, 1 + (name == "gzip")), "maxshape": limit, **FILTERS[name]}
                f.create_dataset(f"{limit} {name}", data=readings(70, 90), **options)
                sparse = f.create_dataset(f"{limit} {name} sparse", (70, 90), "f4", fillvalue=-1.5, **options)
                sparse[3, 4:9], sparse[66:, 80] = 1, 2
        # An extensible array's blocks have pages from about 130,000 chunks on.
        long = f.create_dataset(
            "long", (140_000 if version == "latest" else 5000,), "u1", chunks=(1,), maxshape=(None,)
        )
        long[::997] = 5
        f.create_dataset("unwritten", (4, 5), "i2", fillvalue=9)
    assert compare(ask, tmp_path / "a.h5") == 4 * len(limits) + 2


@pytest.mark.parametrize("version", VERSIONS)
def test_large_groups_attributes_and_text(ask, tmp_path, version):
    with h5py.File(tmp_path / "a.h5", "w", libver=version, track_order=version == "latest") as f:
        f["x"], f["text"], f["type"] = [1, 2], ["θ in °", ""], np.dtype(">i4")
        f.create_dataset("typed", data=[3, 4], dtype=f["type"])
        for i in range(3000):  # long names fill a heap's direct blocks sooner
            f[f"many/{i:0200}"] = f["x"]
        f["x"].attrs.update({f"a{i}": i for i in range(40)} | {"units": "rad", "large": readings(5000)})
    assert compare(ask, tmp_path / "a.h5") == 45
    assert len(ask(tmp_path / "a.h5")["Paths"]) == 3003


@pytest.mark.parametrize("version", VERSIONS)
def test_virtual_datasets(ask, tmp_path, version):
    shape = (6, 10, 12)
    with h5py.File(tmp_path / "camera 100%.h5", "w") as f:
        f.create_dataset("frames", data=readings(*shape), chunks=(2, 5, 5), compression="gzip")
    with h5py.File(tmp_path / "a.h5", "w", libver=version) as f:
        f["own"] = readings(*shape, dtype=">f4") / 4
        far = h5py.VirtualSource("camera 100%%.h5", "frames", shape)
        near = h5py.VirtualSource(".", "own", shape)
        s = np.s_
        for name, (size, parts) in {
            "joined": ((13, 10, 12), [(s[:6], far), (s[7:], near)]),
            "interleaved": ((12, 10, 12), [(s[::2], far), (s[1::2], near)]),
            "modules": ((6, 10, 25), [(s[:, :, :12], far), (s[:, :, 13:], far)]),
            "binned": ((3, 5, 8), [(s[:, :, ::2], far[::2, 1::2, ::3])]),
            "frames": ((4, 10, 12), [(i, far[5 - i]) for i in range(4)]),
            "folded": ((2, 3, 10, 12), [(s[:], far)]),
            "flat": ((720,), [(s[:], near)]),
            "nested": ((13, 10, 12), [(s[:], h5py.VirtualSource(".", "joined", (13, 10, 12)))]),
        }.items():
            layout = h5py.VirtualLayout(size, "f4")
            for where, source in parts:
                layout[where] = source
            f.create_virtual_dataset(name, layout, fillvalue=-2)
    assert compare(ask, tmp_path / "a.h5") == 9
    (tmp_path / "camera 100%.h5").unlink()
    assert '"camera 100%.h5", which is missing' in ask(tmp_path / "a.h5", "joined")["Error"]
    answer = ask(tmp_path / "a.h5", "joined", start=[7, 0, 0], count=shape)
    assert_same(answer, readings(*shape) / 4, "the part that is not in the missing file")


@pytest.mark.parametrize("version", VERSIONS)
def test_links(ask, tmp_path, version):
    with h5py.File(tmp_path / "b.h5", "w") as f:
        f["g/x"], f["back"] = [1, 2, 3], h5py.ExternalLink("a.h5", "circle")
    with h5py.File(tmp_path / "a.h5", "w", libver=version) as f:
        f["g/far"], f["moved"] = h5py.ExternalLink("b.h5", "g"), h5py.ExternalLink("/no/longer/here/b.h5", "/g/x")
        f["g/relative"], f["absolute"] = h5py.SoftLink("far/x"), h5py.SoftLink("/g/relative")
        f["g/up"], f["self"], f["circle"] = f["/"], h5py.SoftLink("self"), h5py.ExternalLink("b.h5", "back")
        f["gone"], f["dangling"] = h5py.ExternalLink("c.h5", "x"), h5py.SoftLink("nothing")
    sound = ["/g/far/x", "/moved", "/g/relative", "/absolute"]
    broken = {"/self": "circle", "/circle": "circle", "/gone": '"c.h5", which is missing', "/dangling": '"nothing"'}
    for path in [*sound, "/g/up/g/up/moved"]:
        assert_same(ask(tmp_path / "a.h5", path), [1, 2, 3], path)
    for path, why in broken.items():
        assert why in ask(tmp_path / "a.h5", path)["Error"]
    assert sorted(ask(tmp_path / "a.h5")["Paths"]) == sorted([*sound, *broken])


def test_what_is_not_read_is_named(ask, tmp_path):
    filters = {"Blosc": hdf5plugin.Blosc(), "bzip2": hdf5plugin.BZip2(), "scale-offset": {"scaleoffset": 0}}
    with h5py.File(tmp_path / "a.h5", "w") as f:
        for name, options in filters.items():
            f.create_dataset(name, data=readings(40, 40), **options)
        f["compound"] = np.zeros(3, "i4,f4")
        f.create_dataset("never written", (10_000, 10_000), "f4", chunks=(1, 1))
        layout = h5py.VirtualLayout((3,), "f4")
        layout[:] = h5py.VirtualSource(".", "circle", (3,))
        f.create_virtual_dataset("circle", layout)
    for name in [*filters, "compound", "never written", "circle"]:
        assert name in ask(tmp_path / "a.h5", name)["Error"]


@pytest.mark.parametrize("options", [{"fletcher32": True}, {"compression": "gzip"}])
def test_a_damaged_chunk_is_refused(ask, tmp_path, options):
    with h5py.File(tmp_path / "a.h5", "w") as f:
        chunk = f.create_dataset("x", data=readings(40, 40), chunks=(40, 40), **options).id.get_chunk_info(0)
    content = bytearray((tmp_path / "a.h5").read_bytes())
    content[chunk.byte_offset + chunk.size // 2] ^= 1
    (tmp_path / "a.h5").write_bytes(content)
    assert "damaged" in ask(tmp_path / "a.h5", "x")["Error"]
