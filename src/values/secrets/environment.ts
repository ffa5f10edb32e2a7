// The environment is where an app gets most of its secrets.
import { ownValue } from '../reflection'
import { type KnownSecrets, REDACTED } from './known'
import { couldBeKey, isPlace } from './likeness'

const SHORTEST_LEARNT = 8
/** Listing a name takes about 0.2 µs, and these many are listed without a pause. */
const NAMES_AT_START = 20_000
const TEXTS_BETWEEN_LOOKS = 1000

const { env } = process
const { ownKeys } = Reflect

/** What this needs of `Redaction`, which imports this file. */
interface Redactor {
  readonly known: KnownSecrets
  isSecretName(name: string): boolean
}

/** A port or a version. */
const SETTING = /^v?\d{1,5}(\.\d{1,3}){0,2}$/

/**
 * A copy without what could be a key, since secrets are put there under any name. A secret's name keeps its value, for the
 * snapshot to hide and to learn.
 */
export function withoutLikelyKeys(environment: object, redaction: Redactor): object {
  const isLikelyKey = (name: string, value: unknown): boolean =>
    typeof value === 'string' && !redaction.isSecretName(name) && !SETTING.test(value) && couldBeKey(value)
  const entries = Object.keys(environment).map((name) => [name, ownValue(environment, name)] as const)
  return Object.fromEntries(entries.map(([name, value]) => [name, isLikelyKey(name, value) ? REDACTED : value]))
}

/**
 * Learns the keys that have a secret's name there, since the app passes them on under names of its own. Nothing tells when it
 * loads a `.env` file, which is mostly at its start, so this looks before each of the first texts, and then seldom.
 */
export class EnvironmentSecrets {
  #namesLeft = NAMES_AT_START
  #textsToSkip = 0
  #size = 0

  constructor(private readonly redaction: Redactor) {}

  learnBefore(text: string): void {
    if (text.length < SHORTEST_LEARNT || this.#textsToSkip-- > 0) return
    const names = ownKeys(env) as string[]
    this.#namesLeft -= names.length
    // The rare looks are thorough, since a value may have changed, or newer secrets may have pushed it out.
    if (this.#namesLeft <= 0) this.#textsToSkip = TEXTS_BETWEEN_LOOKS
    else if (names.length === this.#size) return
    this.#size = names.length
    for (const name of names) if (this.redaction.isSecretName(name)) this.#learn(env[name] ?? '')
  }

  /** A word or a number would be hidden wherever it stood, though the app may never use this variable. */
  #learn(value: string): void {
    if (value.length >= SHORTEST_LEARNT && /[a-z]/i.test(value) && couldBeKey(value) && !isPlace(value))
      this.redaction.known.add(value, false)
  }
}
