import assert from 'node:assert/strict'
import { test } from 'node:test'
import { App } from '../support/app.mjs'

const UNDEFINED = { $type: 'undefined' }
const HIDDEN = ['[redacted]', '[redacted]']

/** Gives a function from a name to its first call's changes, as `{ path: [before, after] }`. */
async function changesIn(t, source, { capture, ...config } = {}) {
  const app = new App(
    t,
    { 'app.cjs': source },
    { include: ['**'], deep: true, capture: { changes: true, ...capture }, ...config },
  )
  await app.run()
  const of = (name) => {
    const { changed } = app.named(name)[0]
    return changed && Object.fromEntries(changed.map(({ path, before, after }) => [path, [before, after]]))
  }
  return Object.assign(of, { app })
}

for (const [mode, config] of Object.entries({ probes: {}, wrappers: { deep: false, internals: true } })) {
  test(`${mode} give the changes to this and to arguments`, async (t) => {
    const source = `class Cart {
        items = [{ price: 1 }]; seen = new Set(['a']); byId = new Map([['k', 1]]); at = new Date(0)
        add(order, { tags }, ...others) {
          this.items[0].price = 2; this.items.push(5); this.seen.delete('a'); this.byId.set('k', 2); this.at.setTime(1000)
          delete order.note; order.state = 'paid'; order.state = 'new'; tags.push('x'); others[1].n = NaN
        }
        total(order) { return order.state }
      }
      const cart = new Cart(); cart.add({ note: 'n', state: 'new' }, { tags: [] }, 0, { n: 1 }); cart.total({})`
    const of = await changesIn(t, source, config)
    const date = (seconds) => ({ $type: 'Date', value: `1970-01-01T00:00:0${seconds}.000Z` })
    assert.deepEqual(of('Cart.add'), {
      'this.items.0.price': [1, 2],
      'this.items.1': [UNDEFINED, 5],
      'this.seen.0': ['a', UNDEFINED],
      'this.byId.k': [1, 2],
      'this.at': [date(0), date(1)],
      'order.note': ['n', UNDEFINED],
      'tags.0': [UNDEFINED, 'x'],
      'others.1.n': [1, { $type: 'number', value: 'NaN' }],
    })
    assert.equal(of('Cart.total'), undefined)
  })
}

test('private fields are seen, also from an arrow, and a constructor may use this late', async (t) => {
  const source = `class Base { constructor(hook) { hook() } }
    class Till extends Base {
      #cents = 0; static #made = 0
      get #spied() { process.exit(1) }
      constructor() { super(() => () => this); Till.count() }
      static count() { this.#made++ }
      add = (cents) => { this.#cents += cents }
    }
    new Till().add(4)`
  const of = await changesIn(t, source)
  assert.deepEqual([of('Till.add'), of('Till.count')], [{ 'this.#cents': [0, 4] }, { 'this.#made': [0, 1] }])
})

test("a waiting call has its callees' changes, and not those of others", async (t) => {
  const source = `const tick = () => new Promise(setImmediate)
    function stamp(meta) { meta.count++ }
    async function save(order) { await tick(); stamp(order.meta); stamp(order.meta); order.saved = true }
    async function handle(order) { await save(order); order.state = 'done' }
    async function notify(order, done) { await done }
    const order = { meta: { count: 0 }, state: 'new' }
    notify(order, handle(order)); order.other = 1`
  const of = await changesIn(t, source)
  assert.deepEqual(of('handle'), {
    'order.state': ['new', 'done'],
    'order.saved': [UNDEFINED, true],
    'order.meta.count': [0, 2],
  })
  assert.equal(of('notify'), undefined)
  const own = (name) =>
    of.app.named(name).flatMap(({ changed, changedBeneath = 0 }) => changed.slice(0, changed.length - changedBeneath))
  assert.deepEqual(
    ['handle', 'save', 'stamp'].map((name) => own(name).map(({ path }) => path)),
    [['order.state'], ['order.saved'], ['meta.count', 'meta.count']],
  )
})

test('a field that a call and its callee both changed counts as its own', async (t) => {
  const source = `function bump(box) { box.n++ }
    function twice(box) { bump(box); box.n++; bump(box) }
    twice({ n: 0 })`
  const of = await changesIn(t, source)
  assert.deepEqual([of('twice'), of.app.named('twice')[0].changedBeneath], [{ 'box.n': [0, 3] }, undefined])
})

test('what a limit cuts off is no change, and a large collection has its size', async (t) => {
  const source = `const range = (length) => Array.from({ length }, (_, i) => [i, i])
    function grow(list, map, wide, deep) { list.push(0); map.delete(0); delete wide[0]; deep.a.b.c.d = 2 }
    function fill(list) { list.fill(1) }
    grow(range(500), new Map(range(500)), Object.fromEntries(range(500)), { a: { b: { c: { d: 1 } } } }); fill(Array(90).fill(0))`
  const of = await changesIn(t, source)
  assert.deepEqual(of('grow'), { 'list.length': [500, 501], 'map.size': [500, 499] })
  assert.equal(Object.keys(of('fill')).length, 20)
})

test('no getter or trap runs, and an old value that has changed too shows no contents', async (t) => {
  const source = `const proxy = new Proxy({}, { ownKeys: () => process.exit(1), getPrototypeOf: () => process.exit(1) })
    function flush(queue) { queue.items.push(1); queue.items = [] }
    flush({ items: [], proxy, get size() { process.exit(1) } }, proxy)`
  const of = await changesIn(t, source)
  assert.deepEqual(of('flush')['queue.items'], [{ $type: 'Array' }, []])
})

test('changes are redacted like arguments', async (t) => {
  const source = `function reset(user, credentials, headers, key) {
      user.password = 'b'; user.secrets.abc = 1; credentials.first = 'c'; headers[1] = 'd'; user.byName.set('token', 'e'); key[0] = 7
    }
    reset({ password: 'a', secrets: {}, byName: new Map([['token', 'f']]) }, {}, ['cookie', 'g'], Buffer.alloc(1))`
  const of = await changesIn(t, source)
  assert.deepEqual(of('reset'), {
    'user.password': HIDDEN,
    'user.secrets': HIDDEN,
    'user.byName.token': HIDDEN,
    credentials: HIDDEN,
    'headers.1': HIDDEN,
    'key.0': [{ $type: 'byte' }, { $type: 'byte' }],
  })
})

test('with no strings, neither a value nor a key that is data is kept', async (t) => {
  const source = `function join(room) { room.byMail['ann@example.com'] = 'ann'; room.byName.set('ann', 1) }
    join({ byMail: {}, byName: new Map() })`
  const of = await changesIn(t, source, { lines: true, capture: { strings: false } })
  assert.deepEqual(Object.keys(of('join')), ['room.byMail.$key0', 'room.byName.$key0'])
  assert.doesNotMatch(of.app.read('trace.jsonl'), /\bann\b/)
})

test("a request has what the app put on it, and not Node's bookkeeping", async (t) => {
  const source = `function handle(req, res) { req.user = 7; res.statusCode = 404; res.end('no') }
    const server = require('http').createServer(handle).listen(0, '127.0.0.1', () =>
      require('http').get({ host: '127.0.0.1', port: server.address().port, agent: false }, (reply) => { reply.resume(); server.close() }))`
  const of = await changesIn(t, source)
  assert.deepEqual(of('handle'), { 'req.user': [UNDEFINED, 7], 'res.statusCode': [200, 404] })
})
