import { existsSync, writeFileSync } from 'node:fs'
import { relative, resolve } from 'node:path'
import { CONFIG_NAME, findUpward } from '../../config/load'
import { defaultInclude } from '../../config/workspace'
import { adviceLines, entryOf } from '../../toolchains/project'
import { expectWords, parseFlags, print } from '../command'

export const help = `Usage: tracer init

Writes a starter ${CONFIG_NAME} in the working folder. It never overwrites one.`

export function run(args: string[]): void {
  expectWords(parseFlags(args, {}).words)
  if (existsSync(CONFIG_NAME)) throw new Error(`${resolve(CONFIG_NAME)} already exists, and is left as it is`)
  const schema =
    findUpward(process.cwd(), 'node_modules/tracer/tracer.schema.json') ??
    resolve(__dirname, '../../../tracer.schema.json')
  const starter = {
    $schema: relative('.', schema)
      .replaceAll('\\', '/')
      .replace(/^(?!\.)/, './'),
    include: defaultInclude(process.cwd()),
    exclude: [],
    deep: true,
    http: true,
    queries: true,
    fold: true,
    capture: { locals: true, changes: true },
    outputs: [{ type: 'tree' }],
  }
  writeFileSync(CONFIG_NAME, `${JSON.stringify(starter, null, 2)}\n`, { flag: 'wx' })
  print(`Wrote ${CONFIG_NAME}. Start the app with: node --import tracer/register ${entryOf(process.cwd()) ?? 'app.js'}`)
  adviceLines(process.cwd()).forEach(print)
}
