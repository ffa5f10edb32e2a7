// Workers under the esbuild plugin, with no preload.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import esbuild from 'esbuild'
import tracer from 'tracer/esbuild'
import { App } from '../support/app.mjs'

for (const [format, extension] of Object.entries({ cjs: '.cjs', esm: '.mjs' })) {
  for (const end of ['process.exit()', 'worker.terminate()']) {
    test(`a worker's unfinished calls are written at ${end} in a ${extension} bundle`, async (t) => {
      const files = {
        'main.mjs': `import { Worker } from 'node:worker_threads'
          const worker = new Worker('./dist/worker${extension}').on('message', () => ${end})`,
        'worker.mjs': `import { parentPort } from 'node:worker_threads'; import { work, stuck, sleep } from './src/lib.mjs'
          work(); stuck(); sleep(parentPort)`,
        'src/lib.mjs': `export function work() {}
          export async function stuck() { await new Promise(() => {}) }
          export function sleep(port) { port.postMessage(0); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0) }`,
      }
      const app = new App(t, files, { deep: true })
      await esbuild.build({
        absWorkingDir: app.dir,
        entryPoints: ['main.mjs', 'worker.mjs'],
        outdir: 'dist',
        outExtension: { '.js': extension },
        format,
        bundle: true,
        minify: true,
        platform: 'node',
        plugins: [tracer()],
      })
      assert.deepEqual(await app.node([`dist/main${extension}`]), { stdout: '', stderr: '', exit: 0 })
      assert.deepEqual(
        app.calls().map(({ name, outcome }) => `${name} ${outcome}`),
        ['work return', 'stuck pending', 'sleep pending'],
      )
    })
  }
}
