-- The two steps that in_ardour.py takes inside Ardour.

AudioEngine:set_backend("None (Dummy)", "", "")

local function add_track(session, name, channels)
  local order, mode = ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal
  local track = session:new_audio_track(channels, channels, nil, 1, name, order, mode, false):front()
  track:set_strict_io(true)
  track:panner_shell():set_bypassed(true)
  return track
end

-- Calls `visit` with the index and the wanted value of each of a track's settings.
local function each_setting(processor, track, visit)
  local plugin, index = processor:to_insert():plugin(0), {}
  for at = 0, plugin:parameter_count() - 1 do
    index[plugin:parameter_label(at)] = at
  end
  for name, normalized in pairs(track.settings) do
    visit(assert(index[name], name), normalized)
  end
end

local function save_and_close(session)
  -- A value reaches a running plugin with its next buffer.
  ARDOUR.LuaAPI.usleep(1000000)
  session:save_state("", false, false, false, false, false)
  close_session()
end

function create(folder, rate, tracks)
  local session = create_session(folder, "session", rate)
  add_track(session, "untreated", 2)
  for _, track in ipairs(tracks) do
    local processor = ARDOUR.LuaAPI.new_plugin(session, track.plugin, ARDOUR.PluginType.VST3, "")
    assert(not processor:isnil(), "Ardour cannot load " .. track.plugin)
    assert(add_track(session, track.name, track.channels):add_processor_by_index(processor, 0, nil, true) == 0)
    each_setting(processor, track, function(index, normalized)
      assert(ARDOUR.LuaAPI.set_processor_param(processor, index, normalized))
    end)
  end
  save_and_close(session)
end

function reopen(folder, _, tracks)
  local session = load_session(folder, "session")
  for _, track in ipairs(tracks) do
    local processor = session:route_by_name(track.name):nth_plugin(0)
    each_setting(processor, track, function(index, normalized)
      local found = ARDOUR.LuaAPI.get_processor_param(processor, index)
      assert(math.abs(found - normalized) < 1e-6, track.name .. " has lost a setting")
    end)
  end
  save_and_close(session)
end
