import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { App, until } from '../support/app.mjs'
import { following, ticker } from '../support/hot.mjs'
import { startLive } from '../support/live.mjs'

const FILES = {
  'app.cjs': `const { ask } = require('./src/lib.cjs')\n${ticker()}`,
  'src/lib.cjs': `const RATE = 1
    function setUp() {}
    setUp()
    const inner = async () => 'a'
    exports.ask = async () => 'a' + (await inner()) + RATE`,
  'src/unused.cjs': '',
}
const LIB = 'src/lib.cjs'
const BOTH = { "=> 'a'\n": "=> 'b'\n", "'a' +": "'b' +" }

async function live(t, config, files = FILES) {
  const app = new App(t, files, { editable: true, control: 'modify', enabled: false, outputs: [], ...config })
  const running = await startLive(app)
  const { rows: answers, ...rest } = following(app, running)
  return { app, ...running, ...rest, answers, reload: (...args) => running.cli('reload', LIB, ...args) }
}

describe('tracer reload', { concurrency: 2, skip: process.platform === 'win32' }, () => {
  test('lists what it changes, logs it, and reset undoes it all', async (t) => {
    const { edit, gives, says, reload, cli, pid } = await live(t)
    assert.equal((await reload()).stdout, 'No code has changed.\n')
    edit(LIB, { "'a' +": 'WORD +', 'function setUp() {': "const WORD = 'w'\nfunction setUp() { RATE" })
    assert.equal(
      (await reload()).stdout,
      `${LIB}#setUp  changed, but it has not run since the app started\n${LIB}#ask  changed\n${LIB}#WORD  added\nReloaded. Undo it with: tracer reset ${pid}\n`,
    )
    assert.equal(await says(), `reloaded ${LIB}: ${LIB}#setUp, ${LIB}#ask, ${LIB}#WORD`)
    await gives('wa1')
    edit(LIB, { "'w'": "'x'" })
    await reload()
    await gives('xa1')
    assert.match(
      (await cli('list', '#ask')).stdout,
      /^src\/lib\.cjs#ask {2}async, editable\n( {2}reloaded from src\/lib\.cjs; old: 0 calls.*\n){2}$/,
    )
    assert.equal((await cli('reset')).stdout, '0 swaps and 2 reloads undone; recording is off\n')
    await gives('aa1')
    await reload()
    await gives('xa1')
  })

  test('a canary gives each call all of the edit or none, and another reload promotes it', async (t) => {
    const { edit, gives, reload, answers, rows } = await live(t)
    edit(LIB, BOTH)
    await reload('--canary', '0.5')
    for (const answer of ['bb1', 'aa1', 'bb1', 'aa1']) await gives(answer)
    assert.deepEqual([...new Set(answers().map(({ answer }) => answer))].sort(), ['aa1', 'bb1'])
    const [{ swaps }] = await rows('list', '#ask')
    assert.ok(swaps[0].old.calls > 0 && swaps[0].new.calls > 0)
    assert.match((await reload()).stdout, /^src\/lib\.cjs {2}now takes 100% of calls\n/)
    await until(
      () =>
        answers()
          .slice(-30)
          .every(({ answer }) => answer === 'bb1'),
      'only new answers',
    )
  })

  test('the first rejection rolls it back', async (t) => {
    const { edit, gives, says, reload } = await live(t)
    edit(LIB, { ...BOTH, '+ RATE': '+ RATE.net.cents' })
    await reload('--rollback-on-error')
    await says()
    assert.match(await says(), /^rolled back the reload of src\/lib\.cjs: it threw TypeError/)
    await gives('aa1')
  })

  test('refuses with the cause, and changes nothing', async (t) => {
    const { app, edit, gives, cli, reload, output } = await live(t)
    const refusal = async (running) => {
      const { exit, stdout, stderr } = await running
      assert.deepEqual([exit, stdout], [1, ''])
      return stderr
    }
    edit(LIB, BOTH)
    assert.match(await refusal(reload('src/unused.cjs')), /src\/unused\.cjs has not been loaded/)
    assert.match(
      await refusal(cli('reload', 'src/unused.cjs')),
      /^tracer: nothing was reloaded: .*src\/unused\.cjs has not been loaded/,
    )
    assert.match(await refusal(reload('app.cjs')), /app\.cjs .*"editable"/)
    assert.equal(await refusal(reload('none.cjs')), 'tracer: there is no file none.cjs\n')
    edit(LIB, { 'RATE = 1': 'RATE = 2' })
    assert.equal(
      await refusal(reload()),
      `tracer: nothing was reloaded: ${LIB}:1 changes a statement at the top level; that needs a restart\n`,
    )
    app.write({ [LIB]: '\n(' })
    assert.match(await refusal(reload()), /src\/lib\.cjs:2 does not parse/)
    assert.equal((await reload('--canary', '2')).exit, 2)
    await gives('aa1')
    assert.equal(output.stderr, '')
  })

  for (const [config, wanted] of [
    [{ control: 'observe' }, /a reload needs "control": "modify"/],
    [{ editable: false, deep: true }, /src\/lib\.cjs was not loaded to be edited; set "editable": true/],
  ]) {
    test(`says what to set, given ${JSON.stringify(config)}`, async (t) => {
      assert.match((await (await live(t, config)).reload()).stderr, wanted)
    })
  }

  test("reaches a cluster's workers, also under internals", async (t) => {
    const main = `const cluster = require('node:cluster'), who = process.env.WHO
      if (!who) for (const WHO of 'ab') cluster.fork({ WHO })
      else { const { ask } = require('./src/lib.cjs'); ${ticker('who')} }`
    const { edit, gives, reload } = await live(t, { include: ['**'], internals: true }, { ...FILES, 'app.cjs': main })
    for (const who of 'ab') await gives('aa1', who)
    edit(LIB, BOTH)
    const { stdout, exit } = await reload()
    assert.deepEqual([exit, stdout.match(/^\d+ src\/lib\.cjs#ask /gm).length], [0, 2])
    for (const who of 'ab') await gives('bb1', who)
  })
})
