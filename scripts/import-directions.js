import path from 'node:path';

const SOURCE_ROOT = path.resolve(import.meta.dirname, '../src');

/** The folders of `src/` whose subfolders are parts of their own. */
const GROUPS = ['formats', 'engine'];

/**
 * What each part of `src/` builds on. A part may also import whatever those build on, and `common/`.
 * @type {Record<string, string[]>}
 */
const BUILDS_ON = {
  common: [],
  codecs: [],
  mpegts: [],
  mp4: [],
  captions: ['codecs'],
  database: [],
  access: ['database'],
  settings: [],
  timeline: ['mpegts', 'codecs', 'captions'],
  transform: ['timeline'],
  ffmpeg: ['transform', 'mp4'],
  segments: ['ffmpeg'],
  manifests: ['captions'],
  workers: ['segments', 'access', 'settings'],
  storage: ['access', 'settings'],
  library: ['ffmpeg', 'storage'],
  live: ['ffmpeg', 'storage', 'settings'],
  guide: ['live', 'library'],
  dvr: ['guide'],
  status: ['dvr', 'workers'],
  http: ['status', 'manifests'],
  console: ['status'],
  dlna: ['http', 'console'],
  app: ['dlna'],
  cli: ['app'],
};

/** The pure functions that run in the page too. They may import nothing, since it would be bundled with them. */
const SHARED_WITH_PAGE = ['common/resume-position.js'];

/** The page takes the types of the API's replies from these files. */
const API_SCHEMAS = /^http\/api\/([\w-]+\/)?schemas\.js$/;

/** @type {(from: string, to: string) => boolean} */
const buildsOn = (from, to) => (BUILDS_ON[from] ?? []).some((base) => base === to || buildsOn(base, to));

/**
 * The part that a module belongs to: `live` for `live/lists/m3u.ts`, and `timeline` for `engine/timeline/join.ts`.
 * @param {string} module
 */
function partOf(module) {
  const [first, second] = module.split(/[/.]/);
  return GROUPS.includes(first) ? second : first;
}

/**
 * Says why one module may not import another, or gives undefined if it may. Both paths are relative to `src/`.
 * @param {string} importer
 * @param {string} imported
 * @param {boolean} typesOnly
 * @returns {string | undefined}
 */
export function importFault(importer, imported, typesOnly) {
  const from = partOf(importer);
  const to = partOf(imported);
  if (SHARED_WITH_PAGE.includes(importer.replace(/\.ts$/, '.js'))) {
    return 'This file is bundled into the page, so it may import no other server code.';
  }
  if (from === to) return undefined;
  if (from === 'web' && SHARED_WITH_PAGE.includes(imported)) return undefined;
  if (from === 'web' && API_SCHEMAS.test(imported)) {
    return typesOnly ? undefined : 'Import only types from the schemas, or server code is bundled into the page.';
  }
  if (from === 'web' || to === 'web') return 'The web app and the server meet only at the HTTP API.';
  if (to === 'common' || imported === '../package.json' || buildsOn(from, to)) return undefined;
  if (from === 'settings' && imported === 'engine/transform/profiles.js') return undefined;
  if (from === 'manifests') return typesOnly ? undefined : `Manifests are pure: import only types from ${to}.`;
  return `${from} does not build on ${to}. The allowed directions are in scripts/import-directions.js.`;
}

/** @type {import('eslint').Rule.RuleModule} */
export const importDirections = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    /** @type {(file: string) => string} */
    const inSource = (file) => path.relative(SOURCE_ROOT, file).replaceAll(path.sep, '/');

    /** @param {import('eslint').Rule.Node & { source?: unknown, importKind?: string, exportKind?: string }} node */
    function check(node) {
      const specifier = /** @type {{ value?: unknown } | null} */ (node.source)?.value;
      if (typeof specifier !== 'string' || !specifier.startsWith('.')) return;
      const imported = inSource(path.resolve(path.dirname(context.filename), specifier));
      const message = importFault(
        inSource(context.filename),
        imported,
        (node.importKind ?? node.exportKind) === 'type',
      );
      if (message) context.report({ node, message });
    }

    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};
