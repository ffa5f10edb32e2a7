/** The tracer's own reader of configs has not loaded, so this goes by the text. */
function isStrict() {
  const { existsSync, readFileSync, statSync } = require('node:fs')
  const { dirname, join, resolve } = require('node:path')
  const nearest = (folder) => {
    const file = join(folder, 'tracer.config.json')
    if (existsSync(file)) return file
    return folder === dirname(folder) ? undefined : nearest(dirname(folder))
  }
  try {
    const file = process.env.TRACER_CONFIG || nearest(process.cwd()) || nearest(resolve(process.argv[1] ?? ''))
    const text = process.env.TRACER_RUN_CONFIG || (statSync(file).isFile() ? readFileSync(file, 'utf8') : '')
    return /^(?!\s*\/\/).*"strict"\s*:\s*true/m.test(text)
  } catch {
    return false
  }
}

try {
  if (!/^(1|true)$/.test(process.env.TRACER_DISABLE ?? '')) require('./dist/start/boot.bundle.js').boot()
} catch (error) {
  const stops = isStrict()
  const outcome = stops ? 'the app stops, since "strict" is set' : 'the app runs untraced'
  process.stderr.write(`tracer: could not start: ${error.message.split('\n')[0]} (${outcome})\n`)
  if (stops) process.exit(1)
}
