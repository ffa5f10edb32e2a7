// Other test runners fail a test that takes a few seconds, as any may on a busy machine.
export const NO_TIMEOUT = {
  mocha: ['--timeout=0'],
  jest: ['--testTimeout=600000'],
  vitest: ['--testTimeout=0', '--hookTimeout=0'],
}
