-- Works VLC as a person would: finds a server under "Universal Plug'n'Play", opens Folders, and plays what is there.
local function wait_for(find)
  while true do
    local found = find()
    if found then return found end
    vlc.misc.mwait(vlc.misc.mdate() + 100000)
  end
end

local function named(node, name)
  if node.name == name then return node end
  for _, child in ipairs(node.children or {}) do
    local found = named(child, name)
    if found then return found end
  end
end

local function has_played()
  local file = io.open(config.output)
  local size = file and file:seek("end") or 0
  if file then file:close() end
  return size > 0
end

vlc.sd.add("upnp")
for _, name in ipairs(config.path) do
  local node = wait_for(function() return named(vlc.playlist.get("root"), name) end)
  wait_for(function() return not vlc.object.input() end)
  vlc.playlist.gotoitem(node.id)
end
wait_for(function() return has_played() and not vlc.object.input() end)
vlc.misc.quit()
