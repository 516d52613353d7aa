/** The container's health check. It knows the server's address only from the variables, and not from flags or a file. */
const { HEARTHCAST_HOST: host, HEARTHCAST_PORT: port } = process.env;
const address = host?.includes(':') ? `[${host}]` : host || '127.0.0.1';
const reply = await fetch(`http://${address}:${port || 8300}/healthz`).catch(() => undefined);
process.exit(reply?.ok ? 0 : 1);
