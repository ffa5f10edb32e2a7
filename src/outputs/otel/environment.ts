// The standard variables of an OTLP exporter.
import { say } from '../../platform/messages'
import { fs, path } from '../../platform/system'
import type { Target } from './sender-thread'

const PREFIX = 'OTEL_EXPORTER_OTLP_'
const { env } = process

/** The variable for traces wins over the one for all signals. An empty one counts as unset. */
const setting = (name: string): string | undefined =>
  env[`${PREFIX}TRACES_${name}`]?.trim() || env[PREFIX + name]?.trim() || undefined

export const isSwitchedOff = (): boolean =>
  /^\s*true\s*$/i.test(env.OTEL_SDK_DISABLED ?? '') || /^\s*none\s*$/i.test(env.OTEL_TRACES_EXPORTER ?? '')

function decoded(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

/** Reads a list such as `a=1,b=2`. */
function pairsIn(text = ''): [string, string][] {
  return [...text.matchAll(/([^,=]+)=([^,]*)/g)].map(([, key = '', value = '']) => [key.trim(), decoded(value.trim())])
}

export function endpointFromEnvironment(): string | undefined {
  const base = env[`${PREFIX}ENDPOINT`]?.trim()
  return env[`${PREFIX}TRACES_ENDPOINT`]?.trim() || (base ? `${base.replace(/\/+$/, '')}/v1/traces` : undefined)
}

export function resourceAttributes(): Record<string, string> {
  return {
    'service.name': `unknown_service:${path.basename(process.execPath)}`,
    ...Object.fromEntries(pairsIn(env.OTEL_RESOURCE_ATTRIBUTES)),
    ...(env.OTEL_SERVICE_NAME && { 'service.name': env.OTEL_SERVICE_NAME }),
  }
}

/** A header's value is a credential, so no message holds it. */
function headers(): Record<string, string> {
  const all = [...pairsIn(env[`${PREFIX}HEADERS`]), ...pairsIn(env[`${PREFIX}TRACES_HEADERS`])]
  const valid = all.filter(([name, value]) => /^[\w!#$%&'*+.^`|~-]+$/.test(name) && /^[\t -~\x80-\xff]*$/.test(value))
  if (valid.length < all.length) say(`a header in ${PREFIX}HEADERS has a character that HTTP forbids, and is left out`)
  return Object.fromEntries(valid.map(([name, value]) => [name.toLowerCase(), value]))
}

export const asksForGrpc = (): boolean => setting('PROTOCOL')?.toLowerCase() === 'grpc'

export const NO_GRPC = `the otel output has no gRPC: set its "endpoint" to the receiver's port for OTLP over HTTP, usually 4318`

function pemFile(name: string): string | undefined {
  const file = setting(name)
  try {
    return file && fs.readFileSync(file, 'utf8')
  } catch (error) {
    // The variable may hold the key itself by mistake, and the error's message would quote it.
    say(
      `the file that ${PREFIX}${name} names cannot be read (${(error as NodeJS.ErrnoException).code}), and is left out`,
    )
    return undefined
  }
}

function certificates(): Pick<Target, 'authority' | 'client'> {
  const [authority, cert, key] = ['CERTIFICATE', 'CLIENT_CERTIFICATE', 'CLIENT_KEY'].map(pemFile)
  if (!setting('CLIENT_CERTIFICATE') !== !setting('CLIENT_KEY'))
    say(`${PREFIX}CLIENT_CERTIFICATE and ${PREFIX}CLIENT_KEY work only together, so no client certificate is sent`)
  return { authority, client: cert && key ? { cert, key } : undefined }
}

export function transportSettings(url: string): Omit<Target, 'url' | 'before' | 'after'> {
  return {
    ...(url.startsWith('https:') && certificates()),
    headers: headers(),
    gzips: setting('COMPRESSION')?.toLowerCase() === 'gzip',
    timeoutMs: Number(setting('TIMEOUT')) > 0 ? Number(setting('TIMEOUT')) : 10_000,
  }
}

/** Whether a span is sent, given its parent's flag. The default sampler follows that. Ratios are left to `sample`. */
export function samplerFromEnvironment(): (isParentSampled: boolean | undefined) => boolean {
  const name = env.OTEL_TRACES_SAMPLER?.trim().toLowerCase() ?? ''
  const followsParent = !['always_on', 'always_off', 'traceidratio'].includes(name)
  const byItself = !name.endsWith('always_off')
  return (isParentSampled) => (followsParent ? (isParentSampled ?? byItself) : byItself)
}
