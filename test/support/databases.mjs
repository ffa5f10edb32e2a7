// Real database servers from Debian's and conda-forge's packages, on loopback. Each starts on first use, and ends with the test file.
import { execFileSync, spawn } from 'node:child_process'
import fs from 'node:fs'
import { createRequire } from 'node:module'
import os from 'node:os'
import path from 'node:path'
import { App, until } from './app.mjs'
import { installed } from './packages.mjs'
import { freePort } from './servers.mjs'

const output = (command, args, options) => execFileSync(command, args, { encoding: 'utf8', stdio: 'pipe', ...options })
const nobody = (flag) => Number(output('id', [flag, 'nobody']))
// PostgreSQL refuses to run as root.
const user = process.getuid() === 0 ? { uid: nobody('-u'), gid: nobody('-g') } : {}

function newFolder() {
  const cwd = fs.mkdtempSync(path.join(os.tmpdir(), 'tracer-database-'))
  if (user.uid) fs.chownSync(cwd, user.uid, user.gid)
  return { cwd, ...user }
}

async function start({ command, argsFor, ready, stop = 'SIGKILL', options }) {
  const port = `${await freePort()}`
  const log = path.join(options.cwd, 'log')
  const descriptor = fs.openSync(log, 'w')
  const server = spawn(command, argsFor(port), { ...options, stdio: ['ignore', descriptor, descriptor] })
  server.unref()
  // A server writes to its folder until it has ended.
  server.on('exit', () => process.once('exit', () => fs.rmSync(options.cwd, { recursive: true, force: true })))
  process.once('beforeExit', () => {
    server.ref()
    server.kill(stop)
  })
  process.once('exit', () => server.kill(stop))
  await until(() => ready.test(fs.readFileSync(log, 'utf8')), command, 6000)
  return port
}

function onFirstUse(open) {
  let url
  return () => {
    url ??= open()
    return url
  }
}

export const PASSWORD = 'made-up-db-password'

/** Gives its URL. It has a table `users (id, name)` of 60 rows. */
export const postgresUrl = onFirstUse(async () => {
  const options = newFolder()
  const bin = path.join('/usr/lib/postgresql', fs.readdirSync('/usr/lib/postgresql').at(-1), 'bin')
  output(`${bin}/initdb`, ['--pgdata=data', '--username=shop', '--auth=trust', '--no-sync'], options)
  const argsFor = (port) => ['-D', 'data', '-F', '-h', '127.0.0.1', '-k', options.cwd, '-p', port]
  const port = await start({ command: `${bin}/postgres`, argsFor, ready: /ready to accept/, stop: 'SIGQUIT', options })
  const url = `postgres://shop:${PASSWORD}@127.0.0.1:${port}/postgres`
  output(`${bin}/psql`, [
    url,
    '-c',
    "create table users as select id, 'user ' || id as name from generate_series(1, 60) id",
  ])
  return url
})

/** Gives the URL of a MariaDB, with the same table. */
export const mysqlUrl = onFirstUse(async () => {
  const options = newFolder()
  // A server that starts deletes the temporary tables in its `tmpdir`, even those of another server.
  const common = ['--no-defaults', `--datadir=${options.cwd}/data`, `--tmpdir=${options.cwd}`]
  output('mariadb-install-db', common, options)
  const argsFor = (port) => [
    ...common,
    '--bind-address=127.0.0.1',
    `--port=${port}`,
    `--socket=${options.cwd}/socket`,
    '--skip-grant-tables',
  ]
  const port = await start({ command: '/usr/sbin/mariadbd', argsFor, ready: /ready for connections/, options })
  const table = "create table users as select cast(seq as int) as id, concat('user ', seq) as name from seq_1_to_60"
  output('mariadb', ['--no-defaults', '--host=127.0.0.1', `--port=${port}`, '--execute', table, 'test'])
  return `mysql://root:${PASSWORD}@127.0.0.1:${port}/test`
})

export const redisUrl = onFirstUse(async () => {
  const argsFor = (port) => ['--bind', '127.0.0.1', '--port', port, '--save', '', '--requirepass', PASSWORD]
  const port = await start({ command: 'redis-server', argsFor, ready: /Ready to accept/, options: newFolder() })
  return `redis://:${PASSWORD}@127.0.0.1:${port}`
})

/** An empty replica set of one, since transactions need a set. Debian has no `mongod`, so `.ci/run` puts one on PATH. */
export const mongodbUrl = onFirstUse(async () => {
  const options = newFolder()
  const argsFor = (port) => [
    ...['--bind_ip', '127.0.0.1', '--port', port, '--nounixsocket', '--dbpath', '.', '--replSet', 'shop'],
    ...['--wiredTigerCacheSizeGB', '0.25', '--setParameter', 'diagnosticDataCollectionEnabled=false'],
  ]
  const host = `127.0.0.1:${await start({ command: 'mongod', argsFor, ready: /Waiting for connections/, options })}`
  const url = `mongodb://${host}/shop?directConnection=true`
  // The server comes with no shell.
  const { MongoClient } = createRequire(import.meta.url)(installed('mongodb', '6'))
  const client = new MongoClient(url)
  const admin = client.db('admin')
  await admin.command({ replSetInitiate: { _id: 'shop', members: [{ _id: 0, host }] } })
  await until(async () => (await admin.command({ hello: 1 })).isWritablePrimary, 'a primary', 6000)
  await admin.command({ createUser: 'shop', pwd: PASSWORD, roles: ['root'] })
  await client.close()
  return `${url.replace('//', `//shop:${PASSWORD}@`)}&authSource=admin`
})

/** An app with `queries` on, whose entry is its first file. `packages` has versions by name, as in `{ pg: '8' }`. */
export function appWithDrivers(t, files, packages, config = {}) {
  const app = new App(t, files, { include: ['**'], deep: true, queries: true, ...config })
  for (const [name, version] of Object.entries(packages)) app.link(`node_modules/${name}`, installed(name, version))
  return app
}

/** Each statement's record, with the name and arguments of its caller, and of the call that held its connection. */
export function statementsOf(app) {
  const calls = app.calls()
  function described(id) {
    const { name, args } = calls.find((call) => call.id === id) ?? {}
    return name && `${name}(${args.map((arg) => JSON.stringify(arg))})`
  }
  return calls
    .filter(({ kind }) => kind === 'query')
    .map((call) => ({ ...call, caller: described(call.parent), holder: described(call.heldBy) }))
}
