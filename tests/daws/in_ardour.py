"""Each VST3 in Ardour, on a mono and a stereo track: set, saved, closed, reopened and exported.

The tracks take turns in one session, and an untreated track plays under all of them. Taking that away from
the export must leave what the command renders, which it cannot if any track is a sample out of line.
"""

import functools
import itertools
import os
import shutil
import subprocess
import time
import xml.etree.ElementTree as xml
from pathlib import Path
from signal import SIGABRT

import numpy as np

from job import JOB, PLUGINS, RATE, SAME_DB, command, difference_db, expect, read, signal, write

HOME = Path.cwd()
SESSION = HOME / "session"
ARDOUR = JOB["ardour"]
LIBRARIES = f"/usr/lib/{ARDOUR}"
TURN_FRAMES = 3 * RATE
BLOCK_FRAMES = 32
# The de-esser judges the voice in segments of 20 ms.
SEGMENT_FRAMES = RATE // 50
CASES = list(itertools.product(PLUGINS, (1, 2)))
FRAMES = len(CASES) * TURN_FRAMES


def run(*words, tries=1):
    """Ardour gets a home of its own, so that the user's settings and plugins are left alone."""
    environment = {"HOME": str(HOME), "PATH": os.environ["PATH"], "LD_LIBRARY_PATH": LIBRARIES}
    done = subprocess.run(words, env=environment, capture_output=True, text=True, timeout=300)
    if done.returncode == -SIGABRT and tries > 1:
        print(f"  {words[0]} aborted, so it runs again")
        return run(*words, tries=tries - 1)
    assert done.returncode == 0, f"{words[0]} ended with {done.returncode}:\n{done.stdout}{done.stderr}"
    return done.stdout


def scan():
    bundles = [shutil.copytree(p["bundle"], HOME / ".vst3" / Path(p["bundle"]).name) for p in PLUGINS]
    # Ardour ignores a scan that is no newer than the bundle, to the second.
    time.sleep(1.5)
    for bundle in bundles:
        run(f"{LIBRARIES}/ardour-vst3-scanner", "-f", bundle)


def lua(step):
    def track(plugin, channels):
        settings = ", ".join(f'["{s["name"]}"] = {s["normalized"]}' for s in plugin["settings"])
        return f'{{ name = "{plugin["id"]}{channels}", channels = {channels}, plugin = "{plugin["name"]}", settings = {{ {settings} }} }}'

    tracks = ", ".join(itertools.starmap(track, CASES))
    script = Path(__file__).with_name("session.lua").read_text()
    Path("step.lua").write_text(f'{script}\n{step}("{SESSION}", {RATE}, {{ {tracks} }})\nprint("finished")\n')
    printed = run(f"{ARDOUR}-lua", "step.lua")
    assert "finished" in printed, printed


def add_audio(clips):
    """With no display Ardour cannot import, so the clips are written into the closed session."""
    tree = xml.parse(SESSION / "session.ardour")
    root = tree.getroot()
    ids = map(str, itertools.count(int(root.get("id-counter"))))
    length = f"a{FRAMES * int(root.find('TempoMap').get('superclocks-per-second')) // RATE}"
    for name, audio in clips.items():
        region = {"id": next(ids), "name": name, "type": "audio", "channels": str(len(audio))}
        for channel, samples in enumerate(audio):
            source = {"id": next(ids), "name": f"{name}-{channel}.wav", "type": "audio", "channel": "0"}
            write(SESSION / "interchange/session/audiofiles" / source["name"], samples)
            xml.SubElement(root.find("Sources"), "Source", source, flags="", origin="")
            region |= {f"source-{channel}": source["id"], f"master-source-{channel}": source["id"]}
        playlist = root.find(f"Playlists/Playlist[@name='{name}']")
        xml.SubElement(playlist, "Region", region, start="a0", length=f"{length}@a0")
    location = {"id": next(ids), "name": "session", "start": "a0", "end": length, "flags": "IsSessionRange"}
    xml.SubElement(root.find("Locations"), "Location", location, locked="0")
    for fades in ("use-region-fades", "use-transport-fades", "use-monitor-fades"):
        root.find(f"Config/Option[@name='{fades}']").set("value", "0")
    root.set("id-counter", next(ids))
    tree.write(SESSION / "session.ardour")


def nearest_render(plugin, audio, got):
    """The command's render, with its grids of blocks and segments where Ardour's fell. Ardour runs a plugin
    before the session starts, so they need not start with the clip."""

    def render(lead):
        return command(plugin, np.pad(audio, ((0, 0), (lead, 0))))[:, lead:]

    distance_db = functools.cache(lambda lead: difference_db(got, render(lead)))
    lead = 0
    for steps in 2 * [range(-BLOCK_FRAMES // 2, BLOCK_FRAMES // 2), range(0, SEGMENT_FRAMES, BLOCK_FRAMES)]:
        if distance_db(lead) > SAME_DB:
            lead = min([(lead + step) % SEGMENT_FRAMES for step in steps], key=distance_db)
    return render(lead)


turns = [np.pad(signal(1, channels), ((0, 0), (RATE // 2, RATE // 2))) for _, channels in CASES]
clips = {"untreated": signal(2, 2, FRAMES // RATE)}
for number, ((plugin, channels), turn) in enumerate(zip(CASES, turns, strict=True)):
    start = number * TURN_FRAMES
    clips[f"{plugin['id']}{channels}"] = np.pad(turn, ((0, 0), (start, FRAMES - TURN_FRAMES - start)))

scan()
lua("create")
add_audio(clips)
lua("reopen")
# Ardour 7.3's exporter now and then aborts as it closes, in a session with no plugins too.
run(f"{ARDOUR}-export", "--bitdepth", "float", "--output", HOME / "export.wav", SESSION, "session", tries=5)

treated = np.split(read("export.wav") - clips["untreated"], len(CASES), axis=1)
for (plugin, channels), turn, got in zip(CASES, turns, treated, strict=True):
    got = got[:channels]
    wanted = nearest_render(plugin, turn, got)
    expect(f"{plugin['name']}, {'mono' if channels == 1 else 'stereo'} track", got, wanted, turn)
