import { builtinModules } from 'node:module';
import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { importDirections } from './scripts/import-directions.js';

/** Ways of saving lines that cost the reader more than they save. */
const SQUEEZED_SYNTAX = [
  {
    selector: 'ObjectExpression > SpreadElement > ObjectExpression.argument',
    message: 'Write these properties in the outer object, one to a line.',
  },
  {
    selector: "VariableDeclarator[id.type='ArrayPattern'][init.type='ArrayExpression']:not(:has(RestElement))",
    message: 'Declare each name in a statement of its own.',
  },
  {
    selector: "AssignmentExpression[left.type='ArrayPattern'][right.type='ArrayExpression']",
    message: 'Assign each value in a statement of its own.',
  },
  { selector: 'SequenceExpression', message: 'Write separate statements in place of a comma expression.' },
  {
    selector: "CallExpression[callee.object.name='Object'][callee.property.name='assign'] > ThisExpression:first-child",
    message: 'Assign each field in a statement of its own.',
  },
];

const NODE_ONLY_GLOBALS = Object.keys(globals.node).filter((name) => !(name in globals.browser));

export default defineConfig(
  globalIgnores(['dist/', 'coverage/', 'media/']),
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      'max-lines': ['error', 350],
      'no-duplicate-imports': 'error',
      'no-restricted-syntax': ['error', ...SQUEEZED_SYNTAX],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['**/*.{js,mjs}'],
    languageOptions: { globals: globals.nodeBuiltin },
  },
  {
    files: ['src/**/*.{ts,tsx}'],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    plugins: { hearthcast: { rules: { 'import-directions': importDirections } } },
    rules: {
      'hearthcast/import-directions': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // An unhandled rejection ends the server for every viewer.
      '@typescript-eslint/no-floating-promises': 'error',
    },
  },
  {
    // The page is type-checked together with the API's schemas, so the compiler would let it use Node.
    files: ['src/web/**/*.{ts,tsx}'],
    rules: {
      'no-restricted-globals': ['error', ...NODE_ONLY_GLOBALS],
      'no-restricted-imports': ['error', { paths: builtinModules, patterns: ['node:*'] }],
      '@typescript-eslint/no-restricted-imports': [
        'error',
        {
          patterns: [
            {
              group: ['typebox', 'fastify', '@fastify/*'],
              allowTypeImports: true,
              message: 'Import only types from it, or a server library is bundled into the page.',
            },
          ],
        },
      ],
    },
  },
);
