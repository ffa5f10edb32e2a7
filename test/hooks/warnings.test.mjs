import assert from 'node:assert/strict'
import { test } from 'node:test'
import { appWithLibrary } from '../support/app.mjs'

test("without require(esm), Node warns of the app's loader and not of the tracer's", async (t) => {
  const nodeArgs = ['--no-experimental-require-module']
  const withoutPid = ({ stderr, ...rest }) => ({ ...rest, stderr: stderr.replace(/node:\d+/g, '') })
  for (const code of ['', "(await import('node:module')).register('data:text/javascript,')"]) {
    const app = appWithLibrary(t, 'export const f = () => 1', `lib.f(); ${code}`)
    assert.deepEqual(withoutPid(await app.traced({ nodeArgs })), withoutPid(await app.untraced({ nodeArgs })))
    assert.equal(app.named('f').length, 1)
  }
})
