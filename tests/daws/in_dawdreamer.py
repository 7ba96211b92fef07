"""Each VST3 in DawDreamer, against the command: with a sidechain, and with automation."""

import numpy as np
from dawdreamer import RenderEngine

from job import PLUGINS, RATE, command, expect, signal

BUFFER_FRAMES = 512
STEP_FRAME = 64 * BUFFER_FRAMES


def render(plugin, audio, key, more=(), stepped=None):
    """The output, lined up with the input. The setting `stepped` takes effect at STEP_FRAME."""
    engine = RenderEngine(RATE, BUFFER_FRAMES)
    hosted = engine.make_plugin_processor("plugin", plugin["bundle"])
    index = {parameter["name"]: parameter["index"] for parameter in hosted.get_parameters_description()}
    for setting in [*plugin["settings"], *more]:
        hosted.set_parameter(index[setting["name"]], setting["normalized"])
    if stepped:
        lane = np.full(STEP_FRAME + 1, hosted.get_parameter(index[stepped["name"]]), np.float32)
        lane[STEP_FRAME] = stepped["normalized"]
        hosted.set_automation(index[stepped["name"]], lane)
    tracks = [
        (engine.make_playback_processor(name, clip), []) for name, clip in (("main", audio), ("key", key))
    ]
    engine.load_graph([*tracks, (hosted, ["main", "key"])])
    engine.render(audio.shape[1] / RATE + 1)
    latency = hosted.get_latency_samples()
    return engine.get_audio()[:, latency : latency + audio.shape[1]], latency


for plugin in PLUGINS:
    name, audio, key = plugin["name"], signal(1, 2), signal(2, 2)
    plain, quieter = command(plugin, audio), command(plugin, audio, [plugin["quieter"]])

    keyed, _ = render(plugin, audio, key, [plugin["keyed"]])
    expect(f"{name}, keyed", keyed, command(plugin, audio, [plugin["keyed"]], key), plain)

    automated, latency = render(plugin, audio, key, stepped=plugin["quieter"])
    before, after = np.s_[:, : STEP_FRAME - latency], np.s_[:, STEP_FRAME + RATE // 2 :]
    expect(f"{name}, before a step of automation", automated[before], plain[before], quieter[before])
    expect(f"{name}, after it", automated[after], quieter[after], plain[after])
