import { defineConfig } from 'vite';

const SERVER = 'http://127.0.0.1:8300';

export default defineConfig({
  root: 'src/web',
  // A proxy may offer the server under any path.
  base: './',
  build: {
    outDir: '../../dist/web',
    emptyOutDir: true,
    // hls.js alone is above the default. It is fetched only when something is played.
    chunkSizeWarningLimit: 700,
  },
  server: {
    // The Host header is left as it is, so that the server sees the page and the API as one origin.
    proxy: { '/api/': { target: SERVER }, '/stream/': { target: SERVER } },
  },
});
