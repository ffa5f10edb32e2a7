// Made-up records, and the page of `tracer view` in a browser.
import assert from 'node:assert/strict'
import fs from 'node:fs'

export const record = (fields) =>
  `${JSON.stringify({ v: 1, type: 'call', pid: 1, thread: 0, module: 'a.js', name: 'f', outcome: 'return', ...fields })}\n`
export const request = (fields) => record({ parent: null, module: 'node:http', kind: 'request', ...fields })
export const listen = (start) =>
  `${JSON.stringify({ v: 1, type: 'event', event: 'listen', pid: 1, thread: 0, start })}\n`

/** Opens the page for the app's `a.jsonl`. The test fails if the page throws or asks for anything else. */
export async function pageOf(t, browser, app, width = 1200) {
  assert.equal((await app.cli('view', 'a.jsonl', '--out', 'page.html')).exit, 0)
  const page = await browser.newPage({ viewport: { width, height: 800 } })
  const trouble = []
  page
    .on('pageerror', (error) => trouble.push(error.message))
    .on('request', (request) => request.isNavigationRequest() || trouble.push(request.url()))
  t.after(async () => {
    await page.close()
    assert.deepEqual(trouble, [])
  })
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
  /** Presses Tab until the focus is on such an element. */
  async function tabTo(selector, text = '') {
    const isThere = ([selector, text]) =>
      document.activeElement.matches(selector) && document.activeElement.textContent.includes(text)
    for (let presses = 0; presses < 100; presses++) {
      await page.keyboard.press('Tab')
      if (await page.evaluate(isThere, [selector, text])) return
    }
    assert.fail(`Tab does not reach ${selector} ${text}`)
  }
  return {
    page,
    html: fs.readFileSync(app.path('page.html')),
    texts,
    press,
    tabTo,
    picture: (panel) => page.locator(`${panel} canvas`).evaluate((canvas) => canvas.toDataURL()),
  }
}
