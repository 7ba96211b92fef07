"""What the host scripts share. `cargo xtask hosts` runs each in an empty folder that holds job.json."""

import json
import subprocess
from pathlib import Path

import numpy as np
import soundfile

RATE = 48000
SAME_DB = -120
JOB = json.loads(Path("job.json").read_text())
PLUGINS = JOB["plugins"]


def signal(seed, channels, seconds=2):
    """Vowel-like tones and ess-like hiss in turn, at several levels. Its shape is (channels, frames)."""
    rng = np.random.default_rng(seed)
    frames = np.arange(seconds * RATE)
    stretch = frames // (RATE // 8) + seed
    tone = np.sin(frames * rng.uniform(0.02, 0.06, (channels, 1)))
    hiss = np.diff(rng.uniform(-1, 1, (channels, len(frames) + 1)))
    level = np.array([0.5, 0.2, 0.02])[stretch % 3]
    return (level * np.where(stretch % 2, 0.5 * hiss, tone)).astype(np.float32)


def write(path, audio):
    soundfile.write(path, audio.T, RATE, subtype="FLOAT")


def read(path):
    return soundfile.read(path, dtype="float32", always_2d=True)[0].T


def command(plugin, audio, more=(), key=None):
    """What the `plimsoll` command makes of the audio, with the plugin's settings and `more`."""
    write("in.wav", audio)
    Path("out.wav").unlink(missing_ok=True)
    flags = [f"--{setting['id']}={setting['text']}" for setting in [*plugin["settings"], *more]]
    if key is not None:
        write("key.wav", key)
        flags += ["--key", "key.wav"]
    subprocess.run([JOB["command"], plugin["id"], "in.wav", "-o", "out.wav", *flags], check=True)
    return read("out.wav")


def difference_db(got, wanted):
    with np.errstate(divide="ignore"):
        return 10 * np.log10(np.mean((got - wanted).astype(float) ** 2) / np.mean(wanted.astype(float) ** 2))


def expect(label, got, wanted, unlike, limit_db=SAME_DB):
    """`got` must be `wanted`, which must be far from `unlike`: what a host that did nothing would give."""
    assert got.shape == wanted.shape, f"{label}: the shape is {got.shape}, and should be {wanted.shape}"
    found_db = difference_db(got, wanted)
    print(
        f"  {label}: {'the same samples' if found_db == -np.inf else f'{found_db:.0f} dB apart'}", flush=True
    )
    assert found_db < limit_db, f"{label}: the limit is {limit_db} dB"
    assert difference_db(unlike, wanted) > -40, f"{label}: the settings do too little to prove anything"
