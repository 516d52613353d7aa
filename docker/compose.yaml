services:
  hearthcast:
    build: { context: .., dockerfile: docker/Dockerfile }
    image: hearthcast
    restart: unless-stopped
    # TVs find the server by multicast, which does not cross Docker's bridge.
    network_mode: host
    # The server gives its recordings and encoders up to 15 s to close.
    stop_grace_period: 20s
    environment:
      # For repeating recordings, and the times in file names.
      TZ: ${TZ:-UTC}
      HEARTHCAST_REDIS: ${HEARTHCAST_REDIS:-}
    volumes:
      # The database, the cache and what is recorded.
      - data:/data
      - ${LIBRARY:-../media}:/media:ro
    # For a hardware encoder. Remove both keys on a machine that has no /dev/dri.
    devices:
      - /dev/dri
    group_add:
      # The number that `stat -c %g /dev/dri/renderD128` prints.
      - ${RENDER_GID:-109}

  redis:
    profiles: [workers]
    image: redis:7-bookworm
    restart: unless-stopped
    network_mode: host
    # For workers on other machines, bind this machine's address too, and add --requirepass.
    command: [--bind, 127.0.0.1, --save, '']

  worker:
    profiles: [workers]
    build: { context: .., dockerfile: docker/Dockerfile }
    restart: unless-stopped
    network_mode: host
    command: [worker]
    environment:
      HEARTHCAST_REDIS: ${HEARTHCAST_REDIS:-}
    # The image's check is for a server.
    healthcheck: { disable: true }

volumes:
  data:
