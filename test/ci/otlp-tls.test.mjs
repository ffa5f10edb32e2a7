// The exporter against a receiver with a private authority. The certificates are made here, by `openssl`.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import https from 'node:https'
import { test } from 'node:test'
import { appWithLibrary } from '../support/app.mjs'
import { receiving } from '../support/spans.mjs'

/** `variables` lack their common prefix. */
async function exported(t, requestCert, variables) {
  const app = appWithLibrary(t, 'exports.f = () => 1', 'lib.f()', { outputs: [{ type: 'otel' }] })
  for (const name of ['server', 'client']) {
    const args = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -keyout ${name}.key -out ${name}.pem -subj /CN=${name} -addext subjectAltName=IP:127.0.0.1`
    execFileSync('openssl', args.split(' '), { cwd: app.dir, stdio: 'ignore' })
  }
  const spans = []
  const options = { key: app.read('server.key'), cert: app.read('server.pem'), ca: app.read('client.pem'), requestCert }
  const server = https.createServer(options, receiving(spans)).listen(0, '127.0.0.1')
  t.after(() => server.close().closeAllConnections())
  await once(server, 'listening')
  const all = Object.entries({ ENDPOINT: `https://127.0.0.1:${server.address().port}`, ...variables })
  const { stderr, exit } = await app.traced({
    env: Object.fromEntries(all.map(([name, value]) => [`OTEL_EXPORTER_OTLP_${name}`, value])),
  })
  assert.equal(exit, 0, stderr)
  return { count: spans.length, stderr }
}

const TRUST = { CERTIFICATE: 'server.pem' }
const CLIENT = { CLIENT_CERTIFICATE: 'client.pem', TRACES_CLIENT_KEY: 'client.key' }

for (const [name, wantsClient, variables, count, said] of [
  ['a private authority is trusted', false, TRUST, 1, /^$/],
  ['the variable for traces wins', false, { CERTIFICATE: 'client.pem', TRACES_CERTIFICATE: 'server.pem' }, 1, /^$/],
  ['an unknown authority is not trusted', false, {}, 0, /self.signed/],
  ['a client certificate is sent', true, { ...TRUST, ...CLIENT }, 1, /^$/],
  ['a certificate needs its key', true, { ...TRUST, CLIENT_CERTIFICATE: 'client.pem' }, 0, /only together/],
  ['a file that is no key drops the spans', true, { ...TRUST, ...CLIENT, TRACES_CLIENT_KEY: 'app.cjs' }, 0, /dropped/],
  ['a value that is no file is not quoted', false, { ...TRUST, ...CLIENT, TRACES_CLIENT_KEY: 'marker' }, 1, /ENOENT/],
]) {
  test(name, async (t) => {
    const run = await exported(t, wantsClient, variables)
    assert.equal(run.count, count, run.stderr)
    assert.match(run.stderr, said)
    assert.doesNotMatch(run.stderr, /marker/)
  })
}
