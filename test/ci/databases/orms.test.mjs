import assert from 'node:assert/strict'
import fs from 'node:fs'
import { test } from 'node:test'
import { appWithDrivers, mysqlUrl, postgresUrl, statementsOf } from '../../support/databases.mjs'
import { installed } from '../../support/packages.mjs'

const SERVERS = {
  postgres: { driver: 'pg', version: '8', url: postgresUrl },
  mysql: { driver: 'mysql2', version: '3', url: mysqlUrl },
}

const POOLS = {
  postgres: "import pg from 'pg'; const pool = new pg.Pool({ connectionString: url, max: 1 })",
  mysql: "import mysql from 'mysql2/promise'; const pool = mysql.createPool({ uri: url, connectionLimit: 1 })",
}

const DRIZZLE = {
  postgres: `import { drizzle } from 'drizzle-orm/node-postgres'
    import { integer as int, pgTable as table, text } from 'drizzle-orm/pg-core'`,
  mysql: `import { drizzle } from 'drizzle-orm/mysql2'
    import { int, mysqlTable as table, text } from 'drizzle-orm/mysql-core'`,
}

const knex = (system) => `import knex from 'knex'
  const db = knex({ client: '${SERVERS[system].driver}', connection: url, pool: { min: 0, max: 1 } })
  async function load(id) { return await db('users').where('id', '<=', id) }
  async function rename() { await db.transaction(async (tx) => { await tx('users').where({ id: 60 }).update({ name: 'new' }) }) }
  async function wrong() { await db('nowhere') }
  const close = () => db.destroy()`

const knexOnDriversPool = (system) =>
  `${POOLS[system]}\n${knex(system)
    .replace(/connection: url.*/, `connectionPool: pool${system === 'mysql' ? '.pool' : ''} })`)
    .replace('db.destroy()', 'pool.end()')}`

const sequelize = (system) => `import Sequelize from 'sequelize'; import driver from '${SERVERS[system].driver}'
  const { DataTypes, Op } = Sequelize
  const db = new Sequelize(url, { dialectModule: driver, logging: false, pool: { max: 1 } })
  const User = db.define('user', { name: DataTypes.TEXT }, { timestamps: false })
  async function load(id) { return await User.findAll({ where: { id: { [Op.lte]: id } } }) }
  async function rename() { await db.transaction(async (transaction) => { await User.update({ name: 'new' }, { where: { id: 60 }, transaction }) }) }
  async function wrong() { await db.query('select * from nowhere') }
  const close = () => db.close()`

const drizzle = (system) => `${POOLS[system]}; ${DRIZZLE[system]}; import { eq, lte, sql } from 'drizzle-orm'
  const db = drizzle(pool), users = table('users', { id: int(), name: text() })
  async function load(id) { return await db.select().from(users).where(lte(users.id, id)) }
  async function rename() { await db.transaction(async (tx) => { await tx.update(users).set({ name: 'new' }).where(eq(users.id, 60)) }) }
  async function wrong() { await db.execute(sql\`select * from nowhere\`) }
  const close = () => pool.end()`

const SCENES = `
  await load(9)
  console.log(JSON.stringify(await Promise.all([load(1), load(2), load(3)])))
  await Promise.all([rename(), load(4)])
  await wrong().catch((error) => console.log(error.stack))
  await close()`

const ORMS = [
  ['knex', '3', knex],
  ['knex', '3', knexOnDriversPool],
  ['knex', '2', knex],
  ['knex', '1', knex],
  // These two run on Bluebird.
  ['knex', '0.19', knex],
  ['sequelize', '5', sequelize],
  ['sequelize', '6', sequelize],
  ['drizzle-orm', '0.45', drizzle],
]

for (const [orm, ormVersion, sourceFor] of ORMS) {
  for (const [system, { driver, version, url }] of Object.entries(SERVERS)) {
    test(`${sourceFor.name} ${ormVersion} on ${system}`, async (t) => {
      const source = `const url = process.env.DATABASE_URL\n${sourceFor(system)}${SCENES}`
      const app = appWithDrivers(t, { 'app.mjs': source }, { [orm]: ormVersion, [driver]: version })
      // Each package lies in a folder of its own, from which an ORM would not find its driver.
      const beside = `${installed(orm, ormVersion)}/../${driver}`
      if (!fs.existsSync(beside)) fs.symlinkSync(installed(driver, version), beside)
      const env = { DATABASE_URL: await url() }
      const [stdout, untraced] = await Promise.all([app.run({ env }), app.untraced({ env })])
      // Before version 24, Node adds this frame wherever async storage is in use.
      const printed = stdout.replace(/.*callbackTrampoline.*\n/g, '')
      // The frame of a driver's callback loses its alias.
      assert.equal(printed, untraced.stdout.replace(' [as onResult]', ''))

      const all = statementsOf(app)
      assert.deepEqual([...new Set(all.map(({ module }) => module))], [`db:${system}`])
      const madeBy = (caller) => all.filter((call) => call.caller === caller)
      for (const id of [1, 2, 3, 4]) {
        assert.deepEqual(
          madeBy(`load(${id})`)
            .map(({ name, result }) => ({ name, rows: result?.rows }))
            .slice(id === 1 ? -1 : 0),
          [
            // The first finds an idle connection, for which pg has no wait.
            ...(id === 1 ? [] : [{ name: 'acquire', rows: undefined }]),
            { name: 'SELECT users', rows: id },
          ],
        )
      }
      const holderFor = (caller) => madeBy(caller)[0].holder
      assert.deepEqual(['load(1)', 'load(2)'].map(holderFor), [undefined, 'load(1)'])
      assert.match(holderFor('load(3)'), /^load\([12]\)$/)

      const calls = app.calls()
      const isUnderRename = (call) =>
        call && (call.name === 'rename' || isUnderRename(calls.find(({ id }) => id === call.parent)))
      assert.deepEqual(
        all
          .filter((call) => isUnderRename(call) && call.name !== 'acquire')
          .map(({ name }) => name.replace('START', 'BEGIN')),
        ['BEGIN', 'UPDATE users', 'COMMIT'],
      )
      assert.match(madeBy('wrong()').at(-1).error.message, /nowhere/)
    })
  }
}
