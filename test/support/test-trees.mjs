// Test files in which each test and hook passes a mark of its own to `work`, at once and later.
import assert from 'node:assert/strict'

export const WORK = `function work(mark) { return mark }
const soon = (mark, then) => setTimeout(() => { work(mark); then() }, 1)
const later = (mark) => new Promise((done) => soon(mark, done))`

/** `marks` gives the name of the root call for each mark. */
export function assertTrees(app, marks) {
  const calls = app.calls()
  const rootOf = (call) => (call.parent === null ? call : rootOf(calls.find(({ id }) => id === call.parent)))
  const found = app.named('work').map((call) => `${call.args[0]} under ${rootOf(call).name}`)
  const wanted = Object.entries(marks).map(([mark, root]) => `${mark} under ${root}`)
  assert.deepEqual([...new Set(found)].sort(), wanted.sort())
}

/** `withDone` is the list of parameters of a test that ends by a callback. */
export const suite = (before, withDone) => `${WORK}
function reset() { work('reset') }
describe('outer', () => {
  ${before}(async () => { await later('before') })
  afterEach(reset)
  it('sync', () => { work('sync') })
  ${withDone ? `it('callback', (${withDone}) => { soon('callback', done) })` : "it('callback', () => later('callback'))"}
  describe('inner', () => {
    beforeEach(() => later('each'))
    it('async', async () => { work('async'); await later('async') })
    it('named', function named() { return later('named') })
  })
})`

export const suiteRoots = (before) => ({
  before: `describe(outer).${before}()`,
  reset: 'reset',
  sync: 'describe(outer).it(sync)',
  callback: 'describe(outer).it(callback)',
  each: 'describe(outer).describe(inner).beforeEach()',
  async: 'describe(outer).describe(inner).it(async)',
  named: 'describe(outer).describe(inner).named',
})
