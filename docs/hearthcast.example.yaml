# Use with: hearthcast serve --config hearthcast.yaml
# Every key is optional. Flags and HEARTHCAST_... variables override this file.
# Relative paths start at the folder that holds this file.

# The folders of recordings, with their subfolders. Each new recording is read once from end to end, to index it.
# The default is "media" in the folder that the server is started in.
folders:
  - ./media

# The HTTP port. One below 1024 needs extra rights. 0 takes any free port, so saved links break at each start.
port: 8300

# The address to listen on. The default is every interface. 127.0.0.1 shuts out every other device, TVs included.
# host: 127.0.0.1

# The folder for the database, the cache, the admin token and, by default, new recordings.
# Use a local disk, because SQLite is not safe on a network share. On Linux the default is ~/.local/share/hearthcast.
# data: /var/lib/hearthcast

# The length of a segment, from 2 to 30. Longer ones mean fewer requests, but a longer wait at each start and seek.
# After a change, everything has to be encoded again.
segmentSeconds: 2

# Disk space for encoded segments. An hour at 4 Mb/s takes 1.7GB.
# A segment that has been evicted costs processor time when it is watched again.
cacheSize: 10GB

# M3U lists, HDHomeRuns and single streams. Whoever can read this file can read the passwords in their URLs.
# channels:
#   - ~/iptv.m3u
#   - http://192.168.1.50/

# How many channels can be received at a time, not counting those on an HDHomeRun.
# Keep it within your provider's limit, or the provider will drop connections.
tuners: 4

# How long a channel stays tuned after a player's last request.
# Within that time a viewer can return to it at once, and rewind it.
tunerIdleSeconds: 120

# Disk space for rewinding live TV, for all channels together. Half an hour of an HD channel takes up to 4GB.
timeshiftSize: 10GB

# XMLTV guides. Each takes about one and a half times its unpacked size in the data folder.
# guide:
#   - https://example.org/guide.xml.gz
#   - ~/guide.xml#zone=Europe/Berlin

# Further disks to record to. Nothing is written to one until it has been initialized.
# storage:
#   - path: /mnt/usb
#     displayName: The blue disk

# The port of the telnet console, which every user of this machine can open. 0 turns it off.
consolePort: 23000

# The console's address. If it is set, the console asks for the admin token, which telnet sends unencrypted.
# consoleHost: 192.168.1.20

# Hands encoding to "hearthcast worker" on other machines.
# The source of whatever is being watched then crosses the network twice.
# redis: redis://:password@192.168.1.20:6379

# Where a worker reaches the server. Set it on a worker that cannot reach the address that the server gives it.
# server: http://192.168.1.20:8300

# The ffmpeg program, version 5.1 to 9, with libx264.
# Without its zscale filter, very bright colours in HDR recordings look pale.
ffmpeg: ffmpeg

# The ffprobe program, which "hearthcast import" uses. The default is the one beside ffmpeg, or else on the PATH.
# ffprobe: /opt/ffmpeg/bin/ffprobe

# The video encoder is auto, x264, vaapi, qsv, nvenc or videotoolbox.
# "auto" uses a hardware encoder if one passes a trial, and otherwise x264.
# Hardware saves processor time, and gives a worse picture for the same bitrate.
encoder: auto

# "fast" makes the smaller renditions from one field. "sharp" always uses both, which takes more processor time.
# "field-rate" gives 50 or 60 pictures a second, which suits sport, and takes twice the time of "sharp".
deinterlace: fast

# "sustained" offers only the renditions that this machine encodes fast enough.
# "all" offers every one, and those that encode too slowly will stall.
renditions: sustained

# How many half-watched and recent items have their first segments encoded ahead, so that they start at once.
# Each takes some seconds of idle time and some megabytes of the cache.
preparedItems: 12

# How many encoder processes may run at a time. The default is twice the number of cores, and at least 6.
# A viewer needs one for the picture and one for the sound. Each costs memory, and all share the cores.
# With too few, new viewers are turned away.
# maxEncoders: 6

# An encoder that produces no output for this long is stopped and tried once more.
# Raise it for a slow machine; a real hang then stalls its viewers for longer.
encoderTimeoutSeconds: 20

# The time between scans of the folders, which network shares need because they do not announce changes.
# Each scan can wake a sleeping disk.
rescanSeconds: 60

# Audio languages, such as [de, en]. The first that a recording has becomes its default audio track.
preferredLanguages: []

# What TVs call the server. The default is "Hearthcast on" followed by this machine's name.
# name: Hearthcast

# Whether TVs can find the server. With "off" it sends no multicast.
discovery: on

# The network interfaces on which TVs can find the server.
# The default is every interface with a private IPv4 address, including that of a VPN.
# interfaces: [eth0]

# The address at which TVs are told to reach the server. Set it if they cannot reach the server's own address,
# as when it runs in a container. With a wrong address, TVs do not list the server.
# advertisedAddress: 192.168.1.20:8300

# Further names by which the server is reached, such as [tv.example.org].
# Whoever controls the DNS of a name listed here can read the library through a browser in the home.
allowedHosts: []

# Other web pages that may use the streams and the API, such as [https://player.example.org].
# Each can read the whole library from any browser in the home.
allowedOrigins: []

# Reverse proxies, such as [127.0.0.1, 172.18.0.0/16]. Each is believed when it says that a client is local,
# so it must write X-Forwarded-For itself.
trustedProxies: []

# The admin token. By default one is made at first start and kept in the data folder.
# Whoever reads it here can change anything. Changing it signs everyone out, and makes every signed link invalid.
# token: put-16-or-more-random-characters-here

# One of silent, error, warn, info or debug. The log goes to standard error, and "debug" makes it long.
logLevel: info

# Further transformations. Each is one more encode when a player chooses it, and its own share of the cache.
# transformations:
#   - id: 1000 # optional
#     sourceProfile: MPEG_TS_HD_NA_ISO # optional
#     transformedProfile: DASH_AVC_MP4
#     bitrate: 1800 # kb/s
#     width: 960
#     height: 540
#     progressive: true # optional

# How particular DLNA players are treated. With transformedFirst a player gets the encoded stream,
# which plays damaged recordings smoothly but costs processor time.
# devices:
#   - match: 192.168.1.40 # or a part of the name that the player sends
#     transformedFirst: on
#     timeSeek: off
