# Use with: hearthcast serve --config hearthcast.yaml
# Every key is optional. Flags and HEARTHCAST_... variables outrank this file.
# Relative paths start at the folder that holds this file.

# Subfolders are included. Each new recording is read once from end to end, to index it.
# By default: media, in the folder that the server is started in.
folders:
  - ./media

# A port below 1024 needs extra rights. 0 takes any free one, so saved links break at each start.
port: 8300

# By default every interface. 127.0.0.1 shuts out every other device, TVs included.
# host: 127.0.0.1

# The database, cache, admin token and, by default, what is recorded. Use a local disk: SQLite is not safe on a network share.
# By default ~/.local/share/hearthcast on Linux.
# data: /var/lib/hearthcast

# From 2 to 30. Longer segments mean fewer requests, but a longer wait at each start and seek.
# After a change, everything is encoded anew.
segmentSeconds: 2

# An hour at 4 Mb/s takes 1.7GB. What has been evicted costs processor time when it is watched again.
cacheSize: 10GB

# M3U lists, HDHomeRuns and single streams. Whoever can read this file can read the passwords in their URLs.
# channels:
#   - ~/iptv.m3u
#   - http://192.168.1.50/

# How many channels of lists are received at a time. Providers drop connections past their own limit.
tuners: 4

# How long a channel stays tuned after a player's last request. Until then it can be returned to at once, and rewound.
tunerIdleSeconds: 120

# For rewinding live TV. Half an hour of an HD channel takes up to 4GB.
timeshiftSize: 10GB

# XMLTV guides. Each takes about one and a half times its unpacked size in the data folder.
# guide:
#   - https://example.org/guide.xml.gz
#   - ~/guide.xml#zone=Europe/Berlin

# Further disks to record to. Nothing is written to one until it has been initialized.
# storage:
#   - path: /mnt/usb
#     displayName: The blue disk

# The telnet console, which every user of this machine can open. 0 turns it off.
consolePort: 23000

# With an address, the console asks for the admin token, which telnet sends in the clear.
# consoleHost: 192.168.1.20

# Hands encoding to "hearthcast worker" on other machines. Each place that is watched then sends its source over the network twice.
# redis: redis://:password@192.168.1.20:6379

# Only a worker reads this, and needs it only if the address that the server gives is out of its reach.
# server: http://192.168.1.20:8300

# 5.1 to 9, with libx264. Without the zscale filter, very bright colours in HDR recordings look pale.
ffmpeg: ffmpeg

# Used by import. By default the one beside ffmpeg, else the one on the PATH.
# ffprobe: /opt/ffmpeg/bin/ffprobe

# auto takes a hardware encoder if one passes a trial, and else x264. Or name x264, vaapi, qsv, nvenc or videotoolbox.
# Hardware saves processor time, and gives a worse picture for the same bitrate.
encoder: auto

# fast makes the smaller renditions from one field. sharp always uses both, which takes more processor time.
# field-rate gives 50 or 60 pictures a second, which suits sport, and takes twice the time of sharp.
deinterlace: fast

# sustained leaves out of manifests what this machine would encode too slowly. With all, such a rendition stalls.
renditions: sustained

# Half-watched and recent items that start at once. Each takes some seconds of idle time and some megabytes of the cache.
preparedItems: 12

# A viewer needs one encoder for the picture and one for the sound. Each costs memory, and all share the cores.
# With too few, new viewers are turned away. By default twice the cores, and at least 6.
# maxEncoders: 6

# An encoder that gives nothing for this long is ended and tried once more.
# Raise it for a slow machine; a real hang then stalls its viewers for longer.
encoderTimeoutSeconds: 20

# Network shares do not announce changes, so the folders are also scanned. Each scan can wake a sleeping disk.
rescanSeconds: 60

# The first of these that a recording has becomes its default audio track, such as [de, en].
preferredLanguages: []

# What TVs call the server. By default "Hearthcast on" and this machine's name.
# name: Hearthcast

# With off, no TV can find the server, and it sends no multicast.
discovery: on

# Where TVs can find it. By default every interface with a private IPv4 address, a VPN's included.
# interfaces: [eth0]

# What TVs are told, if they cannot reach the server's own address, as in a container. A wrong one hides the server.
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

# By default one is made at first start and kept in the data folder. Whoever reads it here can change anything.
# A new token ends every sign-in and signed link.
# token: put-16-or-more-random-characters-here

# silent, error, warn, info or debug. The log goes to standard error, and debug makes it long.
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

# How particular DLNA players are treated. The transformed stream plays damage smoothly, and costs an encode.
# devices:
#   - match: 192.168.1.40 # or a part of the name that it gives
#     transformedFirst: on
#     timeSeek: off
