// The page's values, lines, changes and callers.
import assert from 'node:assert/strict'
import { after, test } from 'node:test'
import { App } from '../support/app.mjs'
import { launchChromium } from '../support/browser.mjs'
import { pageOf, record } from '../support/view.mjs'

const browser = await launchChromium()
after(() => browser.close())

const ORDER = `function price(order) {
  let sum = 0
  for (const item of order.items) {
    if (item.count > 100)
      sum -= 1
    sum += item.count
  }
  order.total = sum
  return sum
}
function checkOut(basket) {
  basket.seen = true
  return price(basket)
}
const items = []
for (let count = 0; count < 15; count++) items.push({ text: 'a "thing", with the number ' + count, count })
checkOut({ items })
`

async function traced(t, source, ...flags) {
  const app = new App(t, { 'app.js': source }, null)
  await app.cli('run', '--out', 'a.jsonl', ...flags, 'app.js')
  return pageOf(t, browser, app)
}

test('a long value is searched, unfolded and copied whole, by keyboard', async (t) => {
  const { page, texts, press, tabTo } = await traced(t, ORDER)
  await tabTo('summary', 'basket = ')
  await press('Enter')
  await tabTo('summary', 'items: ')
  await press('Space')
  assert.equal((await texts('.values details details summary')).length, 1 + 15)

  await press('/')
  await page.keyboard.type('"thing", with the number 14')
  assert.deepEqual(await texts('#found'), ['2 matching'])
  assert.deepEqual(await texts('.values .match'), ['text: "a \\"thing\\", with the number 14"'])
  await press('Enter')
  assert.match((await texts('#details h2'))[0], /^price/)

  await tabTo('[aria-label="Copy order"]')
  await press('Enter', '/', 'Control+A', 'Control+V')
  const copied = await page.getByRole('searchbox').inputValue()
  const { items } = new Function(`return ${copied}`)()
  assert.deepEqual([items.length, items[14]], [15, { text: 'a "thing", with the number 14', count: 14 }])
})

test('a call has the lines that ran, the values that they set, its return and its steps', async (t) => {
  const { page, texts } = await traced(t, ORDER, '--lines', '#price')
  assert.match((await texts('#details'))[0], /record with --lines 'app\.js#checkOut'/)
  await page.getByRole('treeitem', { name: 'price' }).click()
  assert.deepEqual(await texts('.count'), ['', '1×', '1×', '15×', '', '15×', '', '1×', '1×', ''])
  assert.ok((await texts('.unrun code')).includes('      sum -= 1'))
  const at = (code) => `.line:has(code:has-text("${code}"))`
  assert.deepEqual(await texts(`${at('sum +=')} .value`), ['sum = 105'])
  await page.getByText('14 earlier values of sum').click()
  assert.deepEqual((await texts(`${at('sum +=')} .value`)).slice(0, 3), ['sum = 0', 'sum = 1', 'sum = 3'])
  assert.deepEqual(await texts(`${at('return sum')} .note`), ['returned here'])
  await page.getByText('steps, in order').click()
  assert.deepEqual((await texts('.step .number')).slice(0, 6), ['2', '3', '4', '6', '3', '4'])
})

test('the gap in the steps of a long call is marked', async (t) => {
  const source = 'function count() {\n  let n = 0\n  while (n < 5000)\n    n++\n  return n\n}\ncount()'
  const { page, texts } = await traced(t, source, '--lines', '#count')
  const line = page.locator('.line', { hasText: 'n++' })
  await line.getByText('earlier values').click()
  assert.match(await line.textContent(), /^45,000×.*n = 1n = 2.*… [\d,]+ steps not recorded.*n = 4999n = 5000$/)
  await page.getByText('steps, in order').click()
  assert.match((await texts('.steps'))[0], /… [\d,]+ steps not recorded/)
})

test('a value that a skipped step may have replaced is not shown as the last', async (t) => {
  const source =
    'function f() {\n  let early = 0\n  for (let n = 0; n < 900; n++)\n    if (n < 400)\n      early = n\n}\nf()'
  const { texts } = await traced(t, source, '--lines', '#f')
  assert.deepEqual(await texts('.line:has-text("let early") .note'), ['early = 0'])
  assert.match((await texts('.line:has-text("early = n") .note'))[0], /early = \d+… [\d,]+ steps not recorded$/)
})

test('the tree has a change at the innermost call, and the details lead to that call and back', async (t) => {
  const { page, texts } = await traced(t, ORDER)
  assert.deepEqual(await texts('[role=treeitem] .changed'), ['Δ basket.seen', 'Δ order.total'])
  assert.deepEqual(await texts('.change'), ['basket.seen: undefined → true', 'basket.total: undefined → 105 in price'])
  await page.locator('.change button').click()
  assert.deepEqual(await texts('.change'), ['order.total: undefined → 105'])
  await page.getByText('1 caller').click()
  await page.locator('.callers button').click()
  assert.deepEqual(await texts('[aria-selected=true] b'), ['checkOut'])
})

test('maps, sets, instances and long strings unfold', async (t) => {
  const long = 'x'.repeat(50)
  const args = [
    {
      $type: 'Map',
      size: 2,
      entries: [
        ['a, b', [1, long]],
        [{ id: 1 }, 2],
      ],
    },
    { $type: 'Set', size: 3, items: [long, { $type: 'function', name: 'f' }] },
    { $type: 'Cart', 'a: }': long, when: { $type: 'Date', value: '2020' }, $more: 2 },
    `${long}\n"end"`,
  ]
  const app = new App(t, { 'a.jsonl': record({ id: 1, parent: null, start: 1, ms: 1, args }) })
  const { page, texts } = await pageOf(t, browser, app)
  for (const summary of await page.locator('.values > .value > details > summary').all()) await summary.click()
  assert.deepEqual(await texts('.values .value .value :is(summary, .short), .whole'), [
    ...[`"a, b": [1, "${long}"]`, '{ id: 1 }: 2'],
    ...[`0: "${long}"`, '1: [function f]', '…'],
    ...[`"a: }": "${long}"`, 'when: Date("2020")', '… 2 more'],
    `${long}\n"end"`,
  ])
})

test('a folded function is marked, its synchronous caller never waits, and one that gives a promise does', async (t) => {
  const { page, texts } = await traced(
    t,
    `const small = (n) => n * 2
function loop() { for (let n = 0; n < 50000; n++) small(n) }
function later() { return new Promise((done) => setTimeout(done, 200)) }
loop()
later()`,
  )
  assert.match((await texts('#summary'))[0], /^50,00\d calls \([\d,]+ recorded\)/)
  assert.match((await texts('#notice'))[0], /only some of the 50,000 calls of app\.js#small.*~ marks/)
  assert.match((await texts('tbody tr:has-text("small")'))[0], /^small app\.js50,0000~/)
  async function headOf(name) {
    await page.getByRole('searchbox').fill(`#${name}`)
    await page.getByRole('treeitem').first().click()
    return (await texts('.head'))[0]
  }
  assert.match(await headOf('loop'), /^loop .*\(all busy\)/)
  assert.match(await headOf('later'), /^later .*, waiting \d/)
})
