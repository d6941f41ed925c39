import { defineConfig } from 'vitest/config';

// These need a built release: run them with `npm run test:release`.
export default defineConfig({
  test: {
    include: ['test/compatibility/*.release.ts'],
    globalSetup: 'test/support/bundle.ts',
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
