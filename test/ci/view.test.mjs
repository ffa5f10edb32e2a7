import assert from 'node:assert/strict'
import fs from 'node:fs'
import { after, test } from 'node:test'
import { App, project } from '../support/app.mjs'
import { launchChromium } from '../support/browser.mjs'
import { listen, pageOf, record, request } from '../support/view.mjs'

const browser = await launchChromium()
after(() => browser.close())

const view = (t, trace) => pageOf(t, browser, new App(t, { 'a.jsonl': trace }))

const SHOP = fs.readFileSync(`${project}/fixtures/traces/version-1.jsonl`)

test('every part works by keyboard alone', async (t) => {
  const { page, texts, press, picture } = await view(t, SHOP)
  const findings = await page.locator('aside button').count()
  await press(...Array(findings + 3).fill('Tab'), 'ArrowUp', 'ArrowDown', '0')
  assert.match((await texts('#details'))[0], /^reserve .*src\/stock\.cjs.*argument 1 = "\w+"/)
  assert.match((await texts('[role=treeitem][aria-selected=true]'))[0], /^reserve/)
  const whole = await picture('#timeline')
  await press('Enter')
  assert.notEqual(await picture('#timeline'), whole)
  await press('0')
  assert.equal(await picture('#timeline'), whole)

  await press('Shift+Tab', 'Enter', 'Tab', 'ArrowRight')
  assert.match((await texts('#details'))[0], /^src\/cart\.mjs#Cart\.total.*On this path: 2 calls /)

  await press('/', 'Tab', 'Home', 'ArrowLeft')
  assert.ok((await texts('[role=treeitem]')).length < 12)
  await press('/')
  await page.keyboard.type('3 LEFT')
  assert.deepEqual(await texts('[role=treeitem] b'), ['placeOrder', 'reserve'])

  await press('Control+A', 'Backspace', 'Shift+Tab', 'Shift+Tab', 'Enter', 'Tab', 'Tab', 'Tab', 'Enter')
  assert.deepEqual(await texts('tbody b'), ['Cart.total', 'placeOrder', 'charge', 'priceOf', 'reserve'])
})

test('a finding leads to its call', async (t) => {
  const { page, texts } = await view(t, SHOP)
  await page.getByRole('treeitem').first().click()
  await page.locator('aside button', { hasText: '3 left' }).click()
  assert.match((await texts('[role=treeitem][aria-selected=true]'))[0], /^reserve/)
})

test('the mouse zooms and selects', async (t) => {
  const { page, texts, press, picture } = await view(t, SHOP)
  await page.locator('#timeline canvas').press('0')
  await page.locator('#timeline canvas').click({ position: { x: 400, y: 34 } })
  assert.match((await texts('#details'))[0], /^placeOrder /)
  const whole = await picture('#timeline')
  await page.mouse.wheel(0, -300)
  await press()
  assert.notEqual(await picture('#timeline'), whole)
})

test('names and values stay text', async (t) => {
  const markup = '</script><!--<img src=x onerror="document.title=1">'
  const fields = {
    module: markup,
    name: markup,
    args: [markup],
    outcome: 'throw',
    error: { name: markup, message: markup },
    callSite: markup,
    statement: markup,
    at: 1,
    locals: { [markup]: markup },
    caught: [{ error: { name: markup, message: markup } }],
    changed: [{ path: markup, before: markup, after: { [markup]: [markup] } }],
    steps: [{ line: 1, set: { [markup]: markup } }],
    folded: [{ id: markup, calls: 2, busyMs: 1 }],
  }
  const { page, texts } = await view(t, record({ id: 1, parent: null, start: 1, ms: 1, ...fields }))
  await page.getByRole('treeitem').click()
  await page.getByRole('searchbox').fill('img src')
  for (const selector of ['[role=treeitem]', '#details', '.change', '.step', '#statements', '#findings', 'tbody'])
    assert.ok((await texts(selector))[0].includes(markup))
  assert.equal(await page.locator('img').count(), 0)
})

const CART = `const pause = (ms) => new Promise((done) => setImmediate(setTimeout, done, ms))
async function total(items) {
  const password = 'made-up-hunter2' // </script><img src=x>
  const pem = \`${'-----BEGIN'} PRIVATE KEY-----
bWFkZS11cC1rZXk
-----END PRIVATE KEY-----\`
  await pause(20)
  try {
    JSON.parse('{')
  } catch {}
  const sum = 8
  return sum + items[0].price.net
}
total([{ sku: 'mug' }])
`

async function tracedCart(t) {
  const app = new App(t, { 'cart.js': CART }, null)
  await app.cli('run', '--out', 'a.jsonl', 'cart.js')
  return app
}

test('it opens on the worst finding, with what happened at each line of the source', async (t) => {
  const { page, html, texts } = await pageOf(t, browser, await tracedCart(t))
  assert.deepEqual(await texts('[role=treeitem][aria-selected=true] b'), ['total'])
  const notesAt = (code) => texts(`.line:has(code:has-text("${code}")) .note`).then((notes) => notes.join('\n'))
  assert.match(await notesAt('await pause'), /^waited \d/)
  assert.match(await notesAt('JSON.parse'), /^caught SyntaxError/)
  assert.match(await notesAt('return sum'), /^threw TypeError.*^sum = 8$/ms)
  assert.deepEqual(await texts('.fault .number'), ['12'])
  assert.equal((await texts('.finding code'))[0], 'return sum + items[0].price.net')
  assert.match((await texts('.finding .advice'))[0], /missing value/)
  const source = (await texts('.line code')).join('\n')
  assert.ok(source.includes('// </script><img src=x>'))
  assert.equal(await page.locator('img').count(), 0)
  assert.doesNotMatch(source, /hunter2|bWFkZS11cC1rZXk/)
  assert.ok(!html.includes('hunter2'))
})

test('a source that has changed is not shown, and its notes still are', async (t) => {
  const app = await tracedCart(t)
  fs.writeFileSync(app.path('cart.js'), CART.replace('sum = 8', 'sum = 9'))
  const { texts } = await pageOf(t, browser, app)
  assert.deepEqual(await texts('.line'), [])
  assert.match((await texts('#details'))[0], /line 12: threw TypeError.*sum = 8.*source has changed/)
})

test('with no finding it opens on the slowest request, and keeps start-up out of the way', async (t) => {
  const query = { module: 'db:postgres', name: 'SELECT users', kind: 'query', statement: 'SELECT * FROM users' }
  const { page, texts } = await view(
    t,
    [
      record({ id: 1, parent: null, start: 1, ms: 50, name: 'boot' }),
      listen(60),
      ...Array.from({ length: 60 }, (_, i) => request({ id: 10 + i, start: 100 + i, ms: 1, name: `GET /${i}` })),
      record({ id: 101, parent: 100, start: 201, ms: 2, ...query }),
      request({ id: 100, start: 200, ms: 9, name: 'GET /slow', folded: [{ id: 'a.js#hot', calls: 5000, busyMs: 3 }] }),
    ].join(''),
  )
  assert.deepEqual(await texts('[role=treeitem][aria-selected=true] b'), ['GET /slow'])
  assert.match((await texts('#details'))[0], /busy 3\.00 ms.*5,000 calls of hot/)
  const { y, height } = await page.locator('#statements button').boundingBox()
  assert.ok(y + height < 800)
  await page.locator('#statements button').click()
  assert.deepEqual(await texts('#details .statement'), ['SELECT * FROM users'])
  await page.getByRole('tree').press('Home')
  assert.equal((await texts('[role=treeitem] b'))[0], 'GET /0')
  await page.getByLabel('Start-up').check()
  await page.getByRole('tree').press('Home')
  assert.equal((await texts('[role=treeitem] b'))[0], 'boot')
})

test('a large trace gives a page under 20 MB, with the calls that matter, and says what it left out', async (t) => {
  // Each "<" takes six bytes in the page.
  const args = ['<'.repeat(100), '<'.repeat(100), '<'.repeat(100), '<'.repeat(100)]
  const tree = (root, name, ms) => [
    ...Array.from({ length: 9000 }, (_, i) =>
      record({ id: root + 1 + i, parent: root, start: root + i / 100, ms, name, args }),
    ),
    record({ id: root, parent: null, start: root, ms: 100, name: `all ${name}` }),
  ]
  const error = { name: 'Error', message: 'the last one' }
  const { page, html, texts } = await view(
    t,
    [
      ...tree(10_000, 'early', 0.02),
      listen(20_000),
      ...tree(30_000, 'later', 0.01),
      record({ id: 50_001, parent: 50_000, start: 50_001, ms: 0.001, name: 'tiny' }),
      request({ id: 50_000, start: 50_000, ms: 2, name: 'GET /last', outcome: 'throw', error }),
    ].join(''),
  )
  assert.ok(html.length < 20e6)
  const { calls, functions } = JSON.parse(await page.locator('#data').textContent())
  assert.deepEqual(functions.map(({ name }) => name).sort(), [
    'GET /last',
    'all early',
    'all later',
    'early',
    'later',
    'tiny',
  ])
  assert.ok(
    (await texts('#notice'))[0].includes(`leave out ${(18_004 - calls.fn.length).toLocaleString('en-US')} calls`),
  )
  assert.ok(
    (await texts('[role=treeitem]'))[0].includes(`+${(9007 - calls.fn.length).toLocaleString('en-US')} left out`),
  )
  assert.match((await texts('tbody'))[0], /early a\.js9,000/)
  assert.ok((await page.locator('*').count()) < 400)
  await page.getByRole('searchbox').fill('tiny')
  assert.deepEqual(await texts('[role=treeitem] b'), ['GET /last', 'tiny'])
})
