import type { Routes, Services } from '../services.js';
import { registerManifestRoutes } from './manifest-routes.js';
import { registerNativeRoute } from './native-route.js';
import { registerOriginalRoutes } from './original-routes.js';
import { registerPreviewRoutes } from './preview-routes.js';
import { streamRouter } from './open-stream.js';
import { registerSegmentRoutes } from './segment-routes.js';
import { registerSubtitleRoutes } from './subtitle-routes.js';

/** Registers every route under an item's stream prefix. The prefix must contain `:id`. */
export function registerStreamRoutes(routes: Routes, services: Services): void {
  const router = streamRouter(routes, services);
  registerManifestRoutes(router, services);
  registerSegmentRoutes(router, services);
  registerOriginalRoutes(router, services);
  registerPreviewRoutes(router, services);
  registerSubtitleRoutes(router);
  registerNativeRoute(routes, services);
}
