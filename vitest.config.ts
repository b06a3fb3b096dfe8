import { defineConfig } from 'vitest/config';

const WITHOUT_SERVERS = ['test/formats/**/*.test.ts', 'test/unit/**/*.test.ts'];

export default defineConfig({
  test: {
    maxWorkers: 2,
    env: { AWS_EC2_METADATA_DISABLED: 'true', AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true' },
    testTimeout: 120_000,
    hookTimeout: 120_000,
    teardownTimeout: 60_000,
    expect: { poll: { timeout: 30_000, interval: 50 } },
    projects: [
      { extends: true, test: { name: 'unit', include: WITHOUT_SERVERS } },
      {
        extends: true,
        test: {
          name: 'servers',
          include: ['test/**/*.test.ts'],
          exclude: WITHOUT_SERVERS,
          globalSetup: 'test/support/global-setup.ts',
        },
      },
    ],
  },
});
