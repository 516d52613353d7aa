# From the top of the checkout: docker build -f docker/Dockerfile -t hearthcast .
FROM node:20-bookworm-slim AS build
# For SQLite, wherever no ready-made binary can be fetched.
RUN apt-get update && apt-get install -y --no-install-recommends python3 make g++
WORKDIR /app
COPY . .
RUN npm ci && npm run build && npm prune --omit=dev --ignore-scripts

FROM node:20-bookworm-slim
# On a PC, va-driver-all brings intel-media-va-driver and i965-va-driver for Intel, and Mesa's for AMD. On Arm it is Mesa's.
RUN apt-get update && apt-get install -y --no-install-recommends ffmpeg va-driver-all && rm -rf /var/lib/apt/lists/*
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY docker/health.js ./
RUN chmod +x dist/cli/main.js && ln -s /app/dist/cli/main.js /usr/local/bin/hearthcast && install -d -o node -g node /data /media
ENV HEARTHCAST_DATA=/data HEARTHCAST_FOLDERS=/media
USER node
VOLUME /data
EXPOSE 8300 1900/udp
HEALTHCHECK --start-period=1m CMD ["node", "health.js"]
ENTRYPOINT ["hearthcast"]
CMD ["serve"]
