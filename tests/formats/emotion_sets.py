"""Small files in the layouts of DEAP and SEED, which are licensed and can't be shipped."""

import struct

import numpy as np
from scipy.io import savemat


def deap_arrays(trials=4, seconds=2, seed=0):
    """Noise in which a high valence adds 10 Hz and a high arousal 24 Hz."""
    rng = np.random.default_rng(seed)
    data = rng.normal(0, 10, (trials, 40, 384 + 128 * seconds))
    high = np.array([[n % 2, n // 2 % 2, n // 4 % 2, 0] for n in range(trials)])
    time = np.arange(data.shape[2]) / 128
    for column, frequency in enumerate((10, 24)):
        data += 20 * high[:, column, None, None] * np.sin(2 * np.pi * frequency * time)
    return data, (rng.uniform(1, 4, (trials, 4)) + 5 * high).round(2)


def python2_pickle(arrays):
    """The bytes that Python 2's cPickle gives for a dictionary of float64 arrays."""
    parts = [b"\x80\x02}("]
    for name, array in arrays.items():
        shape = b"".join(b"J" + struct.pack("<i", size) for size in array.shape)
        raw = array.astype("<f8").tobytes()
        parts += [b"U", bytes([len(name)]), name.encode()]
        parts += [b"cnumpy.core.multiarray\n_reconstruct\ncnumpy\nndarray\nK\x00\x85U\x01b\x87R"]
        parts += [b"(K\x01(", shape, b"tcnumpy\ndtype\nU\x02f8K\x00K\x01\x87R"]
        parts += [b"(K\x03U\x01<NNNJ\xff\xff\xff\xffJ\xff\xff\xff\xffK\x00tb\x89"]
        parts += [b"T", struct.pack("<i", len(raw)), raw, b"tb"]
    return b"".join([*parts, b"u."])


def write_deap(path, **more):
    data, labels = deap_arrays(**more)
    if path.suffix == ".mat":
        savemat(path, {"data": data, "labels": labels})
    else:
        path.write_bytes(python2_pickle({"labels": labels, "data": data}))
    return data, labels


def write_seed(path, codes, seconds=1, seed=0):
    """Trials of differing lengths, each with a sine that its code sets."""
    rng = np.random.default_rng(seed)
    trials = {}
    for number, code in enumerate(codes, start=1):
        time = np.arange(200 * seconds + number) / 200
        wave = 20 * np.sin(2 * np.pi * (12 + 7 * int(code)) * time)
        trials[f"cz_eeg{number}"] = rng.normal(0, 10, (62, len(time))) + wave
    path.parent.mkdir(parents=True, exist_ok=True)
    savemat(path, dict(sorted(trials.items())))
    return list(trials.values())
