import assert from 'node:assert/strict'
import { test } from 'node:test'
import { App } from '../support/app.mjs'

const CONFIG = { include: ['**'], deep: true, capture: { locals: true, redact: ['iban'] } }

test("a variable that is set from a secret's name is hidden", async (t) => {
  const source = `const env = { A_SECRET: 'a', B_KEY: 'b', iban: 'c', token: 'd', region: 'eu' }, OUTER = env.A_SECRET
    function sign() {
      const plain = env.A_SECRET, fallback = env['B_KEY']?.trim() ?? '', { iban: renamed } = env, copied = OUTER
      const joined = \`x \${plain}\`, bytes = Buffer.from(env.B_KEY), looked = Reflect.get.bind(0, env)('token').getToken?.() ?? 'e'
      let late
      late = env.token
      const region = env.region, size = env.A_SECRET.length
      throw new Error()
    }
    try { sign() } catch {}`
  const app = new App(t, { 'app.cjs': source }, CONFIG)
  await app.run()
  const shown = Object.entries(app.named('sign')[0].locals).filter(([, value]) => value !== '[redacted]')
  assert.deepEqual(Object.fromEntries(shown), { region: 'eu', size: 1 })
})

for (const [how, config] of Object.entries({ recorded: {}, kept: { sample: 1e-9, keep: { errors: true } } })) {
  test(`the variables of a ${how} throw are those from before any finally block`, async (t) => {
    const source = `function nested(batch) {
        let state = 'open'
        try { try { batch.a.b } finally { batch.pop(); state = 'closing' } } finally {
          try { try { null.a } finally { batch.pop() } } catch {}
        }
      }
      async function waits(batch) { try { await Promise.reject(new Error()) } finally { await batch.splice(0) } }
      function fails(batch) { try { batch.a.b } finally { batch.pop(); null.a } }
      function catches(batch) { try { try { batch.a.b } finally { batch.pop() } } catch (error) { throw error } }
      for (const fn of [nested, waits, fails, catches]) try { fn([1, 2]).catch(String) } catch {}
      setTimeout(String, 20)`
    const app = new App(t, { 'app.cjs': source }, { ...CONFIG, ...config })
    await app.run()
    const [nested, waits, fails, catches] = ['nested', 'waits', 'fails', 'catches'].map((name) => app.named(name)[0])
    assert.deepEqual(nested.locals, { batch: [1, 2], state: 'open' })
    assert.deepEqual(
      [waits, fails, catches.caught[0], catches].map(({ locals }) => locals.batch),
      [[1, 2], [1], [1, 2], [1]],
    )
  })
}
