import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { appWithLibrary, jsonLines } from '../support/app.mjs'

const winston = (options) =>
  `require('winston').createLogger({ ${options} transports: new (require('winston').transports.Console)() })`
const LOGGERS = {
  pino: ["require('pino')()", 'info', 'msg'],
  "pino's child, at a custom level": [
    "require('pino')({ customLevels: { audit: 35 } }).child({ a: 1 })",
    'audit',
    'msg',
  ],
  winston: [winston(''), 'info', 'message'],
  "winston's child, at a custom level": [
    `${winston("levels: { audit: 0 }, level: 'audit',")}.child({ a: 1 })`,
    'audit',
    'message',
  ],
  "winston's default logger": ["require('winston'); logger.add(new logger.transports.Console())", 'info', 'message'],
}

function logged(t, logger, level) {
  const code = `const logger = ${logger}; require('tracer').logTo(logger, { level: '${level}' }); lib.signIn('%s', 'hunter2')`
  return appWithLibrary(t, 'exports.signIn = (user, password) => user', code, {}, ['pino', 'winston']).run()
}

describe('logTo gives the redacted record beside the line', { concurrency: 2 }, () => {
  for (const [name, [logger, level, key]] of Object.entries(LOGGERS)) {
    test(name, async (t) => {
      const text = await logged(t, logger, level)
      const [{ call, a, [key]: line }] = jsonLines(text)
      assert.deepEqual([call.name, call.args[0], a], ['signIn', '%s', name.includes('child') ? 1 : undefined])
      assert.match(line, /^signIn\(user="%s", /)
      assert.doesNotMatch(text, /hunter2/)
    })
  }
})

test('another logger gets the line alone', async (t) => {
  const logger = '{ info: (...args) => console.log(args.map((arg) => typeof arg).join()) }'
  assert.equal(await logged(t, logger, 'info'), 'string\n')
})
