// The ways from one part of the page to another, its address, and a narrow window.
import assert from 'node:assert/strict'
import { after, test } from 'node:test'
import { App } from '../support/app.mjs'
import { launchChromium } from '../support/browser.mjs'
import { pageOf, record } from '../support/view.mjs'

const browser = await launchChromium()
after(() => browser.close())

const TRACE = [
  ...[2, 5, 3].map((ms, n) => record({ id: 2 + n, parent: 1, start: 1 + 6 * n, ms, name: 'load', args: [n] })),
  record({ id: 1, parent: null, start: 0, ms: 20, name: 'list', args: [] }),
  record({ id: 6, parent: 5, start: 21, ms: 4, name: 'load', args: [3] }),
  record({ id: 5, parent: null, start: 20, ms: 6, name: 'one', args: [] }),
  record({ id: 1, pid: 2, parent: null, start: 30, ms: 1, name: 'other', args: [] }),
].join('')
const view = (t, width) => pageOf(t, browser, new App(t, { 'a.jsonl': TRACE }), width)
const SELECTED = '[role=treeitem][aria-selected=true] .call'

test('a row of the table leads to its calls, slowest first, and to its callers, by keyboard', async (t) => {
  const { texts, press, tabTo } = await view(t)
  await tabTo('[role=tab]', 'Table')
  await press('Enter')
  await tabTo('tbody button')
  await press('ArrowDown')
  assert.deepEqual(await texts('#details h2'), ['a.js#list'])
  await press('ArrowUp', 'd')
  assert.deepEqual(await texts('.slowest .call'), ['load(1)', 'load(3)', 'load(2)', 'load(0)'])
  assert.deepEqual(await texts('.callers button'), ['list a.js3 calls', 'one a.js1 call'])
  await press('Tab', 'Tab', 'Enter')
  assert.deepEqual(await texts(SELECTED), ['load(3)'])
  await press('Escape', 'ArrowUp')
  assert.deepEqual(await texts(SELECTED), ['one()'])
})

test('a frame of the flame graph leads to the calls on its path', async (t) => {
  const { page, texts } = await view(t)
  await page.getByRole('tab', { name: 'Flame graph' }).click()
  await page.locator('#flame canvas').click({ position: { x: 50, y: 56 } })
  assert.deepEqual(await texts('.slowest .call'), ['load(1)', 'load(2)', 'load(0)'])
  await page.locator('.slowest button').first().click()
  assert.deepEqual(await texts(SELECTED), ['load(1)'])
})

test('a function has its source, with the lines counted over its calls', async (t) => {
  const source = 'function sign(n) {\n  if (n < 0)\n    return -1\n  return 1\n}\nfor (let n = -1; n < 11; n++) sign(n)'
  const app = new App(t, { 'app.js': source }, null)
  await app.cli('run', '--out', 'a.jsonl', '--lines', '#sign', 'app.js')
  const { page, texts } = await pageOf(t, browser, app)
  await page.getByText('all its calls').click()
  assert.deepEqual(await texts('.count'), ['', '12×', '1×', '11×', ''])
  assert.equal((await texts('.line code'))[2], '    return -1')
  await page.getByRole('button', { name: '4 more' }).click()
  assert.equal((await texts('.slowest .call')).length, 12)
})

test('the address keeps the call and the view through a reload, Back and a new window', async (t) => {
  const { page, texts, press } = await view(t)
  const state = async () => [
    await texts('[aria-selected=true], [aria-sort], [aria-current], #details, #found'),
    await page.getByRole('searchbox').inputValue(),
  ]
  const states = []
  const actions = [
    () => page.getByRole('treeitem', { name: 'other' }).click(),
    () => press('ArrowUp', 'ArrowUp'),
    () => page.getByRole('tab', { name: 'Flame graph' }).click(),
    () => page.getByRole('searchbox').pressSequentially('load'),
    () => page.getByRole('tab', { name: 'Table' }).click(),
    () => page.getByRole('button', { name: 'errors' }).click(),
    () => page.locator('tbody tr').click(),
  ]
  for (const act of actions) {
    await act()
    states.push({ url: page.url(), shown: await state() })
  }
  assert.equal(new Set(states.map(({ url }) => url)).size, actions.length)
  await page.reload()
  for (const { url, shown } of states.toReversed()) {
    assert.deepEqual([page.url(), await state()], [url, shown])
    await page.goBack()
  }
  for (const { url, shown } of [states[0], states[3]]) {
    await page.goto('about:blank')
    await page.goto(url)
    assert.deepEqual(await state(), shown)
  }
})

test('an address that names nothing on the page says so', async (t) => {
  const { page, texts } = await view(t)
  await page.goto(`${page.url().split('#')[0]}#call=99&frame=99&list=%3Cb%3E&sort=x`)
  assert.deepEqual(await texts('#details'), ['This page does not have what its address names.'])
  assert.deepEqual(await texts('[role=tab][aria-selected=true]'), ['Timeline', 'Call tree'])
})

test('at 600 pixels it is one column, and the names are whole', async (t) => {
  const { page, texts } = await view(t, 600)
  assert.match((await texts('#verdict'))[0], /^Found nothing wrong/)
  assert.ok(await page.locator('aside').isHidden())
  for (const panel of ['#charts', '#lists', '#details'])
    assert.ok((await page.locator(panel).boundingBox()).width > 560)
  const isWhole = (node) => node.clientWidth > 0 && node.scrollWidth <= node.clientWidth
  for (const selector of ['html', '[role=treeitem] b'])
    assert.ok(await page.locator(selector).first().evaluate(isWhole))
})
