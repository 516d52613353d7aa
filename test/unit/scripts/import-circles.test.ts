import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { PROJECT_ROOT } from '../../../scripts/setup/commands.js';

/** The modules that each module imports. A module is named by its path in `src/`, without the extension. */
type ImportGraph = Map<string, string[]>;

const SOURCE_ROOT = path.join(PROJECT_ROOT, 'src');

const moduleOf = (file: string): string => file.replace(/\.(tsx?|js)$/, '');

/** Imports of types count too, since a circle of types sends a reader round just as one of values does. */
function readImportGraph(): ImportGraph {
  const files = readdirSync(SOURCE_ROOT, { recursive: true, encoding: 'utf8' }).filter((file) => /\.tsx?$/.test(file));
  const graph: ImportGraph = new Map();
  for (const file of files) {
    const { importedFiles } = ts.preProcessFile(readFileSync(path.join(SOURCE_ROOT, file), 'utf8'));
    const imported = importedFiles
      .filter(({ fileName }) => fileName.startsWith('.'))
      .map(({ fileName }) => moduleOf(path.join(path.dirname(file), fileName)));
    graph.set(moduleOf(file), imported);
  }
  return graph;
}

/** Gives at least one circle from each group of modules that import one another. */
function findCircles(graph: ImportGraph): string[] {
  const circles: string[] = [];
  const finished = new Set<string>();
  const visit = (module: string, importers: string[]): void => {
    if (finished.has(module)) return;
    const chain = [...importers, module];
    if (importers.includes(module)) {
      circles.push(chain.slice(importers.indexOf(module)).join(' → '));
      return;
    }
    for (const imported of graph.get(module) ?? []) visit(imported, chain);
    finished.add(module);
  };
  for (const module of graph.keys()) visit(module, []);
  return circles;
}

describe('the search for import circles', () => {
  it('names the modules of a circle in order', () => {
    const graph = new Map(Object.entries({ a: ['b'], b: ['c'], c: ['d'], d: ['b'] }));
    expect(findCircles(graph)).toEqual(['b → c → d → b']);
  });

  it('accepts a module that is reached in two ways', () => {
    const graph = new Map(Object.entries({ a: ['b', 'c'], b: ['d'], c: ['d'], d: [] }));
    expect(findCircles(graph)).toEqual([]);
  });
});

describe('the source', () => {
  it('has no import circle', () => {
    const graph = readImportGraph();
    expect(graph.get('app')).toContain(path.join('http', 'server'));
    expect(findCircles(graph)).toEqual([]);
  });
});
