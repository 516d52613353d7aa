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

volumes:
  data:
