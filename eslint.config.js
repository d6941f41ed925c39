import js from '@eslint/js';
import ts from 'typescript-eslint';

// A folder imports only from the layers before its own.
const layers = [
  'util',
  'diagnostics',
  'xml',
  'bpel',
  'config',
  'analysis',
  'recovery',
  'protocol',
  'partition',
  'topology',
  'codegen',
  'packaging',
  'targets',
  'check',
  'machine',
  'verify',
  'runtime',
  'continuation',
  'report',
  'api',
  'cli',
];
// The machine and the runtime judge the compiler's output, so they must share none of its reasoning.
const compiler = layers.slice(layers.indexOf('analysis'), layers.indexOf('machine'));

const layering = layers.slice(0, -1).map((layer, row) => {
  const barred = [...layers.slice(row + 1), ...(['machine', 'runtime'].includes(layer) ? compiler : [])];
  const pattern = {
    regex: `^(\\.\\./)+(${barred.join('|')})/`,
    message: `src/${layer} may not import from there: see docs/architecture.md.`,
  };
  return { files: [`src/${layer}/**`], rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] } };
});

export default ts.config(
  { ignores: ['dist', 'out'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    rules: {
      'no-undef': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  { files: ['src/**'], rules: { '@typescript-eslint/explicit-module-boundary-types': 'error' } },
  layering,
);
