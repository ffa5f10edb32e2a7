// Mocha starts a test from the `done` of the one before, and so in the async context of whichever call that came from.
import { patchMethod, runFor } from '../queries/patching'
import { ownValue } from '../values/reflection'

export function keepTestsApart(exports: unknown): void {
  const prototype = ownValue(ownValue(exports, 'Runnable') ?? ownValue(exports, 'default') ?? exports, 'prototype')
  if (prototype) patchMethod(prototype as object, 'run', (_, args, run) => runFor(undefined, () => run(args)))
}
