import assert from 'node:assert/strict'
import fs from 'node:fs'
import { after, test } from 'node:test'
import { App, project } from '../support/app.mjs'
import { launchChromium } from '../support/browser.mjs'

const browser = await launchChromium()
after(() => browser.close())

/** Opens the page for a trace. The test fails if the page throws or asks for anything else. */
async function view(t, trace) {
  const app = new App(t, { 'a.jsonl': trace })
  assert.equal((await app.cli('view', 'a.jsonl', '--out', 'page.html')).exit, 0)
  const page = await browser.newPage({ viewport: { width: 1200, height: 800 } })
  const trouble = []
  page
    .on('pageerror', (error) => trouble.push(error.message))
    .on('request', (request) => request.isNavigationRequest() || trouble.push(request.url()))
  t.after(() => assert.deepEqual(trouble, []))
  await page.goto(`file://${app.path('page.html')}`)
  const settle = () =>
    page.evaluate(
      () =>
        new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => requestAnimationFrame(done)))),
    )
  const texts = (selector) => settle().then(() => page.locator(selector).allTextContents())
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key)
    await settle()
  }
  return {
    page,
    texts,
    press,
    picture: (panel) => page.locator(`${panel} canvas`).evaluate((canvas) => canvas.toDataURL()),
  }
}

const SHOP = fs.readFileSync(`${project}/fixtures/traces/version-1.jsonl`)
const record = (fields) =>
  `${JSON.stringify({ v: 1, type: 'call', pid: 1, thread: 0, module: 'a.js', name: 'f', outcome: 'return', ...fields })}\n`

test('every part works by keyboard alone', async (t) => {
  const { page, texts, press, picture } = await view(t, SHOP)
  const findings = await page.locator('aside button').count()
  await press(...Array(findings + 3).fill('Tab'), 'ArrowRight', 'ArrowDown')
  assert.match((await texts('#details'))[0], /^reserve\("\w+", \d\).*src\/stock\.cjs#reserve/)
  assert.match((await texts('[role=treeitem][aria-selected=true]'))[0], /^reserve/)
  const whole = await picture('#timeline')
  await press('Enter')
  assert.notEqual(await picture('#timeline'), whole)
  await press('0')
  assert.equal(await picture('#timeline'), whole)

  await press('Shift+Tab', 'Enter', 'Tab', 'ArrowRight', 'ArrowDown')
  assert.match((await texts('#details'))[0], /payments\.mjs#charge.*calls 2 /)

  await press('/', 'Tab', 'Home', 'ArrowLeft')
  assert.ok((await texts('[role=treeitem]')).length < 12)
  await press('/')
  await page.keyboard.type('3 LEFT')
  assert.deepEqual(await texts('[role=treeitem] b'), ['placeOrder', 'reserve'])

  await press('Control+A', 'Backspace', 'Shift+Tab', 'Shift+Tab', 'Enter', 'Tab', 'Tab', 'Tab', 'Enter')
  assert.deepEqual(
    (await texts('tbody td:first-child')).map((id) => id.split('#')[1]),
    ['Cart.total', 'placeOrder', 'charge', 'priceOf', 'reserve'],
  )
})

test('a finding leads to its call', async (t) => {
  const { page, texts } = await view(t, SHOP)
  await page.locator('aside button', { hasText: '3 left' }).click()
  assert.match((await texts('[role=treeitem][aria-selected=true]'))[0], /^reserve/)
})

test('the mouse zooms and selects', async (t) => {
  const { page, texts, press, picture } = await view(t, SHOP)
  await page.locator('#timeline canvas').click({ position: { x: 400, y: 34 } })
  assert.match((await texts('#details'))[0], /^placeOrder\(/)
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
  }
  const { page, texts } = await view(t, record({ id: 1, parent: null, start: 1, ms: 1, ...fields }))
  await page.getByRole('treeitem').click()
  for (const selector of ['[role=treeitem]', '#details', 'tbody'])
    assert.ok((await texts(selector))[0].includes(markup))
  assert.equal(await page.locator('img').count(), 0)
})

test('a large trace keeps a small document, and says what it left out', async (t) => {
  const lines = Array.from({ length: 210_000 }, (_, i) => {
    const root = 10 * Math.floor(i / 10) + 1
    return i % 10 === 9
      ? record({ id: root, parent: null, start: root, ms: 10, name: 'root' })
      : record({ id: i + 2, parent: root, start: i + 1, ms: 0.5, args: [`n${i}.`] })
  })
  const { page, texts } = await view(t, lines.join(''))
  assert.match((await texts('#notice'))[0], /leave out the last 10,000 calls/)
  assert.ok((await texts('tbody'))[0].includes('189,000'))
  assert.ok((await page.locator('*').count()) < 400)
  await page.getByRole('searchbox').fill('n123450.')
  assert.deepEqual(await texts('[role=treeitem] b'), ['root', 'f'])
})
