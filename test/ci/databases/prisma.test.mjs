import assert from 'node:assert/strict'
import path from 'node:path'
import { test } from 'node:test'
import { appWithDrivers, mysqlUrl, postgresUrl, statementsOf } from '../../support/databases.mjs'
import { installedTogether } from '../../support/packages.mjs'

const VERSION = '7.10.1'
const PACKAGES = ['prisma', '@prisma/client', '@prisma/adapter-pg', '@prisma/adapter-mariadb']
// Prisma is to report nothing and download nothing. Any file will do as its engine, which is not run.
const OFFLINE = { CHECKPOINT_DISABLE: '1', PRISMA_HIDE_UPDATE_MESSAGE: '1', PRISMA_SCHEMA_ENGINE_BINARY: '/bin/true' }

const schema = (provider, generator) => `generator client {
  ${generator}
  output = "generated"
}
datasource db {
  provider = "${provider}"
}
model users {
  id Int @id
  name String?
}`

const APP = `
const db = new PrismaClient({ adapter })
async function first(id) { return (await db.users.findFirst({ where: { id } })).name }
async function returned(id) { return db.users.findFirstOrThrow({ where: { id } }) }
async function unique(id) { return await db.users.findUnique({ where: { id } }) }
async function otherFields(id) { return await db.users.findUnique({ where: { id }, select: { name: true } }) }
async function listed(id) { return await db.$transaction([db.users.findFirst({ where: { id } }), db.users.count()]) }
const bothBegun = new Set()
async function inside(tx, id) {
  await new Promise((resolve) => { if (bothBegun.add(resolve).size === 2) for (const each of bothBegun) each() })
  return await tx.users.findUnique({ where: { id } })
}
async function interactive(id) { return await db.$transaction((tx) => inside(tx, id)) }
async function oneByOne() {
  for (let id = 1; id <= 50; id++)
    await db.users.findUnique({ where: { id } })
}
await db.$queryRaw\`select 1\`
for (const ask of [first, returned, unique, listed, interactive]) console.log(await Promise.all([ask(1), ask(2)]))
console.log(await Promise.all([unique(3), otherFields(4)]))
await returned(0).catch((error) => console.log(error.code))
await oneByOne()
await db.$disconnect()`

const ADAPTERS = {
  postgresql: `import { PrismaPg } from '@prisma/adapter-pg'
    const adapter = new PrismaPg({ connectionString: process.env.URL })`,
  mysql: `import { PrismaMariaDb } from '@prisma/adapter-mariadb'
    const adapter = new PrismaMariaDb(process.env.URL.replace('mysql', 'mariadb'))`,
}

// The first generator copies the CommonJS runtime. The second writes TypeScript, which imports the ES module.
for (const [provider, url, generator, client] of [
  ['postgresql', postgresUrl, 'provider = "prisma-client-js"', 'index.js'],
  ['mysql', mysqlUrl, 'provider = "prisma-client"\n  moduleFormat = "esm"', 'client.mjs'],
]) {
  test(`Prisma on ${provider}: each statement is under the function that asked`, async (t) => {
    const code = `import { PrismaClient } from './generated/${client}'\n${ADAPTERS[provider]}${APP}`
    const files = { 'app.mjs': code, 'schema.prisma': schema(provider, generator) }
    const app = appWithDrivers(t, files, {}, { include: ['app.mjs'] })
    // They must be side by side, for the generator to find the client.
    const packages = installedTogether(PACKAGES, VERSION, ['--ignore-scripts'])
    app.link('node_modules/@prisma', path.join(packages, '@prisma'))
    const env = { ...OFFLINE, URL: await url() }
    const generated = await app.node([path.join(packages, 'prisma/build/index.js'), 'generate', '--no-hints'], { env })
    assert.equal(generated.exit, 0, generated.stderr)
    if (client === 'client.mjs') {
      const { build } = await import('esbuild')
      const [entry, outfile] = ['client.ts', client].map((file) => app.path(`generated/${file}`))
      await build({
        entryPoints: [entry],
        outfile,
        bundle: true,
        platform: 'node',
        format: 'esm',
        packages: 'external',
      })
    }
    assert.deepEqual(await app.traced({ env }), { ...(await app.untraced({ env })), exit: 0 })

    const all = statementsOf(app).filter(({ name }) => name !== 'acquire')
    const sentBy = (caller) => all.filter((call) => caller.test(call.caller))
    const verbsOf = (caller) => all.filter((call) => call.caller === caller).map(({ name }) => name.split(' ')[0])
    for (const id of [1, 2]) {
      for (const name of ['first', 'returned']) assert.deepEqual(verbsOf(`${name}(${id})`), ['SELECT'])
      assert.deepEqual(verbsOf(`listed(${id})`), ['BEGIN', 'SELECT', 'SELECT', 'COMMIT'])
      assert.deepEqual(verbsOf(`interactive(${id})`), ['BEGIN', 'COMMIT'])
      assert.deepEqual(
        sentBy(new RegExp(`^inside.*,${id}\\)$`)).map(({ args }) => Number(args[0])),
        [id],
      )
    }
    // Prisma makes one statement of the first two.
    assert.deepEqual(
      sentBy(/^(unique|otherFields)/)
        .map(({ caller, result }) => `${caller}: ${result.rows}`)
        .sort(),
      ['otherFields(4): 1', 'unique(1): 2', 'unique(3): 1'],
    )
    assert.doesNotMatch(app.read('trace.jsonl'), /"event":"held"/)
    assert.equal(app.named('returned').at(-1).outcome, 'throw')
    const line = code.split('\n').findIndex((text) => text.includes('id <= 50')) + 2
    assert.deepEqual(
      sentBy(/^oneByOne/).map(({ from }) => from),
      Array(50).fill(line),
    )
  })
}
