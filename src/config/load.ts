import { exists, fs, path } from '../platform/system'
import { type Config, ConfigError, type Settings, withDefaults } from './config'
import { encodingOf } from './encoding'
import { validate } from './validate'
import { defaultInclude } from './workspace'

export const CONFIG_NAME = 'tracer.config.json'
/** The variable in which `tracer run` hands the app its whole config. */
export const RUN_CONFIG = 'TRACER_RUN_CONFIG'
const MAX_BYTES = 1024 * 1024

export const isDisabled = (): boolean => /^(1|true)$/.test(process.env.TRACER_DISABLE ?? '')

/** The nearest `name` in `folder` or above it. */
export function findUpward(folder: string, name: string): string | undefined {
  const file = path.join(folder, name)
  if (exists(file)) return file
  const parent = path.dirname(folder)
  return parent === folder ? undefined : findUpward(parent, name)
}

export function findConfig(entry?: string, folder: string = process.cwd()): string | undefined {
  if (process.env.TRACER_CONFIG) return path.resolve(process.env.TRACER_CONFIG)
  return findUpward(folder, CONFIG_NAME) ?? (entry && findUpward(path.resolve(entry), CONFIG_NAME))
}

export function loadConfig(file: string | undefined, folder: string = process.cwd()): Config {
  if (!file) return withDefaults({ include: defaultInclude(folder) }, folder)
  const settings = readSettings(file)
  // Node loads modules by their real paths, so ids must start from one.
  return withDefaults(settings, fs.realpathSync(path.dirname(file)), file)
}

/** That of `tracer run`, or else the nearest. */
export function configInUse(entry?: string, folder: string = process.cwd()): Config {
  const fromRun = process.env[RUN_CONFIG]
  return fromRun ? JSON.parse(fromRun) : loadConfig(findConfig(entry, folder), folder)
}

export function readSettings(file: string): Settings {
  try {
    return validate(withoutLostLetters(parse(decode(readBounded(file)))))
  } catch (error) {
    const { message, code } = error as NodeJS.ErrnoException
    if (error instanceof ConfigError) throw new ConfigError(`${file}: ${message}`)
    if (error instanceof RangeError) throw new ConfigError(`${file}: it is nested too deeply`)
    throw new ConfigError(`${file}: ${code === 'ENOENT' ? 'there is no such file' : `cannot be read (${message})`}`)
  }
}

function readBounded(file: string): Buffer {
  const descriptor = fs.openSync(file, 'r')
  try {
    // A pipe or a device has no size to check, so the read itself is bounded.
    const bytes = Buffer.allocUnsafeSlow(MAX_BYTES + 1)
    let length = 0
    for (let count = -1; count !== 0 && length < bytes.length; length += count) {
      count = fs.readSync(descriptor, bytes, length, bytes.length - length, null)
    }
    if (length > MAX_BYTES) throw new ConfigError('it is larger than 1 MB, the limit for a config')
    return bytes.subarray(0, length)
  } finally {
    fs.closeSync(descriptor)
  }
}

function decode(bytes: Buffer): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/^\ufeff+/, '')
}

/** A name that was misread would match nothing, be it a secret's or a file's to leave out. A comment may be anything. */
function withoutLostLetters(value: unknown): unknown {
  const misread = /"[^"]*\ufffd[^"]*"/.exec(JSON.stringify(value))?.[0]
  if (misread) throw new ConfigError(`${misread.slice(0, 60)} is not UTF-8; save the file as UTF-8`)
  return value
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return (require('./jsonc') as typeof import('./jsonc')).parseJsonc(text)
  }
}
