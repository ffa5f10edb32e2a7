// Secrets are put in the environment under any name, so there the value decides too.
import { ownValue } from '../reflection'
import { REDACTED } from './known'
import { couldBeKey } from './likeness'
import type { Redaction } from './redaction'

/** A port or a version. */
const SETTING = /^v?\d{1,5}(\.\d{1,3}){0,2}$/

/** A copy without what could be a key. A secret's name keeps its value, for the snapshot to hide and to learn. */
export function withoutLikelyKeys(environment: object, redaction: Redaction): object {
  const isLikelyKey = (name: string, value: unknown): boolean =>
    typeof value === 'string' && !redaction.isSecretName(name) && !SETTING.test(value) && couldBeKey(value)
  const entries = Object.keys(environment).map((name) => [name, ownValue(environment, name)] as const)
  return Object.fromEntries(entries.map(([name, value]) => [name, isLikelyKey(name, value) ? REDACTED : value]))
}
