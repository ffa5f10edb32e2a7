// Tracing hides no unhandled rejection, invents none, and touches nothing that is only promise-like.
import { describe } from 'node:test'
import { unchangedCommonjs } from '../support/differential.mjs'

const REJECTIONS = {
  'an async function': 'exports.fail = async () => { await null; throw new Error("boom") }',
  'a promise that is rejected already': 'exports.fail = () => Promise.reject(new Error("boom"))',
  'a promise that is rejected later':
    'exports.fail = () => new Promise((_, reject) => setTimeout(reject, 5, new Error("boom")))',
  "another async function's promise":
    'exports.fail = () => (async () => { await null; await 1; await 2; throw new Error("boom") })()',
  'a promise that follows another':
    'exports.fail = () => new Promise((resolve) => setTimeout(() => resolve(Promise.reject(new Error("boom"))), 5))',
}
const REPORT =
  "process.on('unhandledRejection', (e, p) => console.log('unhandled', e.message, p === promise)).on('rejectionHandled', () => console.log('handled late'))"

describe('rejections', { concurrency: 2 }, () => {
  for (const [name, library] of Object.entries(REJECTIONS)) {
    unchangedCommonjs(
      `${name}: unhandled, it crashes`,
      library,
      "lib.fail(); setTimeout(() => console.log('alive'), 5000)",
      ['fail'],
      { exit: 1 },
    )
    unchangedCommonjs(
      `${name}: Node's events tell of just the app's handling`,
      library,
      `${REPORT}; const promise = lib.fail(); lib.fail().catch(() => {}); const soon = lib.fail(); Promise.resolve().then(() => soon.catch(() => {}))
       process.once('unhandledRejection', () => setTimeout(() => promise.catch(() => {}), 1))`,
      ['fail'],
    )
  }
  unchangedCommonjs(
    'one that the function has handled itself stays handled',
    'exports.fail = () => { const promise = Promise.reject(7); promise.catch(() => {}); return promise }',
    "lib.fail(); setTimeout(() => console.log('alive'), 20)",
    ['fail'],
  )
})

describe('returned values', { concurrency: 2 }, () => {
  unchangedCommonjs(
    'no promise is resolved twice',
    'const inner = async (fails) => { await null; if (fails) throw 7 }\nexports.outer = async (fails) => inner(fails)',
    "process.on('multipleResolves', console.log); lib.outer(false).then(() => lib.outer(true)).catch(console.log)",
    ['outer'],
  )
  unchangedCommonjs(
    'a promise keeps its identity, its members and its place among the microtasks',
    'const job = Object.assign(Promise.resolve(1), { cancel: () => 2 })\nexports.job = () => job',
    "lib.job().then(() => console.log('a')); Promise.resolve().then(() => console.log('b')); console.log(lib.job() === lib.job(), lib.job().cancel())",
    ['job'],
  )
  unchangedCommonjs(
    'thenables, subclasses and promises with a then of their own are not started',
    `const then = () => console.log('started')
     class Lazy extends Promise { then() { then() } }
     exports.pick = (n) => [{ then }, { get then() { then() } }, new Lazy(() => {}), Object.assign(Promise.resolve(), { then })][n]`,
    'for (let n = 0; n < 4; n++) lib.pick(n)',
    ['pick'],
  )
  unchangedCommonjs(
    "the app's own async context, even one entered inside a traced call",
    "const storage = new (require('async_hooks').AsyncLocalStorage)()\nexports.enter = (value) => storage.enterWith(value)\nexports.read = async () => { await null; return storage.getStore() }",
    "lib.enter('a'); lib.read().then(console.log)",
    ['enter', 'read'],
  )
})
