// The standard variables of an OTLP exporter.
import { say } from '../../platform/messages'
import { path } from '../../platform/system'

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

export function transportSettings(): { headers: Record<string, string>; gzips: boolean; timeoutMs: number } {
  return {
    headers: headers(),
    gzips: setting('COMPRESSION')?.toLowerCase() === 'gzip',
    timeoutMs: Number(setting('TIMEOUT')) > 0 ? Number(setting('TIMEOUT')) : 10_000,
  }
}
