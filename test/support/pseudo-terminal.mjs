import { spawnSync } from 'node:child_process'
import path from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { project } from './app.mjs'

/** Options for a test that needs util-linux's `script`. */
export const needsTerminal = {
  skip: !/util-linux/.test(spawnSync('script', ['--version']).stdout) && 'there is no script to make a terminal',
}

const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`

/** Starts the command line on a real pseudo-terminal. */
export function startOnTerminal(app, [columns, rows], args, env = {}) {
  const command = [process.execPath, path.join(project, 'dist/cli/main.js'), ...args].map(quoted).join(' ')
  return app.start(['-qec', `stty cols ${columns} rows ${rows}; exec ${command}`, '/dev/null'], {
    command: 'script',
    env: { SHELL: '/bin/sh', TERM: 'xterm', NO_COLOR: undefined, COLUMNS: undefined, ...env },
  })
}

export const rowsIn = (output) => stripVTControlCharacters(output).trimEnd().split(/\r*\n/)

/** The rows that a command printed, from both of its streams. */
export async function onTerminal(app, columns, args, env) {
  return rowsIn((await startOnTerminal(app, [columns, 24], args, env).ended).stdout)
}
