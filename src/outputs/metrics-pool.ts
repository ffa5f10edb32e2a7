// The threads and processes of one app leave their figures in a private folder, and the one that has the port sums them.
// Files need no answer from a worker that is blocked, and outlive one that is killed.
import { readdirSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { checkPrivateFolder } from '../platform/private-folder'
import { fs, isAlive, isMainThread, path, pid, random, stringify, threadId } from '../platform/system'
import { settings } from '../runtime/settings'
import { Metrics, type SeriesList } from './metrics'
import { replaceFile } from './writing/files'

const { parse } = JSON
const POOL = /^metrics-(\d+)-/
const SHARE = /^(\d+)-.*\.json$/

interface Share {
  series: SeriesList
  isLast: boolean
}

function isInClusterWorker(): boolean {
  if (isMainThread) return process.send !== undefined && (require('node:cluster') as { isWorker: boolean }).isWorker
  // Node takes this variable away before a thread could inherit it.
  return process.platform === 'linux' && /(^|\0)NODE_UNIQUE_ID=/.test(fs.readFileSync('/proc/self/environ', 'latin1'))
}

/** pm2's primary runs many apps, which differ in their root or their name. */
function appKey(address: string): string {
  const { createHash } = require('node:crypto') as typeof import('node:crypto')
  const pm2Name = process.env.pm_id === undefined ? '' : process.env.name
  return createHash('sha256')
    .update(stringify([address, settings.root, pm2Name]))
    .digest('hex')
    .slice(0, 16)
}

function removeFolder(folder: string): void {
  try {
    for (const name of readdirSync(folder)) fs.unlinkSync(path.join(folder, name))
    fs.rmSync(folder, { recursive: true })
  } catch {
    // Another process is at it too, or a later start will do it.
  }
}

export class MetricsPool {
  readonly #primary = isInClusterWorker() ? process.ppid : pid
  readonly #temporary = tmpdir()
  readonly #folderName: string
  // The system may give a dead worker's pid to a new one.
  readonly #name = `${pid}-${threadId}-${random().toString(36).slice(2)}.json`
  /** Figures of those that have ended, which this thread has taken over. */
  readonly #inherited = new Metrics()
  #published = ''
  #hasMetOthers = false

  constructor(
    private readonly own: Metrics,
    address: string,
  ) {
    this.#folderName = `metrics-${this.#primary}-${appKey(address)}`
    this.publish()
    for (const name of readdirSync(this.#parent)) {
      const primary = POOL.exec(name)?.[1]
      if (primary && !isAlive(Number(primary))) removeFolder(path.join(this.#parent, name))
    }
  }

  /** It follows the user, since an app that gives up root can no longer reach root's. */
  get #parent(): string {
    return path.resolve(this.#temporary, `tracer-${process.geteuid?.() ?? 'metrics'}`)
  }

  get folder(): string {
    return path.join(this.#parent, this.#folderName)
  }

  /** As far as is known, this thread's figures are all that there are. */
  get isWhole(): boolean {
    return this.isPrimary && !this.#hasMetOthers
  }

  /** The app ends with this thread, so no other will serve its figures after it. */
  get isPrimary(): boolean {
    return isMainThread && this.#primary === pid
  }

  get isAlone(): boolean {
    return this.#others().length === 0
  }

  get isServed(): boolean {
    const file = this.#file('server')
    return fs.existsSync(file) && isAlive(Number(fs.readFileSync(file, 'utf8')))
  }

  announceServing(): void {
    replaceFile(this.#file('server'), `${pid}`)
  }

  publish(isLast = false): void {
    const share: Share = { series: [...this.own.list(), ...this.#inherited.list()], isLast }
    const text = stringify(share)
    const file = this.#file(this.#name)
    if (text !== this.#published || !fs.existsSync(file)) replaceFile(file, text)
    this.#published = text
  }

  sum(): Metrics {
    const total = new Metrics()
    for (const name of this.#others()) {
      this.#hasMetOthers = true
      // Asked first, so that what is then read is its last word.
      const isDead = !isAlive(Number.parseInt(name, 10))
      const file = this.#file(name)
      const { series, isLast } = parse(fs.readFileSync(file, 'utf8')) as Share
      if (isDead || isLast) {
        fs.unlinkSync(file)
        this.#inherited.merge(series)
      } else total.merge(series)
    }
    // Whoever takes over must find no less than has been served.
    if (!this.isPrimary) this.publish()
    total.merge(this.own.list())
    total.merge(this.#inherited.list())
    return total
  }

  leave(): void {
    if (this.isPrimary && checkPrivateFolder(this.#parent)) removeFolder(this.folder)
    else this.publish(true)
  }

  #others(): string[] {
    return readdirSync(this.#file('.')).filter((name) => SHARE.test(name) && name !== this.#name)
  }

  /** Checked at each use, since a cleaner of temporary files may remove the folder, and another user then make it. */
  #file(name: string): string {
    if (!checkPrivateFolder(this.#parent)) fs.mkdirSync(this.#parent, { mode: 0o700, recursive: true })
    checkPrivateFolder(this.#parent)
    fs.mkdirSync(this.folder, { mode: 0o700, recursive: true })
    return path.join(this.folder, name)
  }
}
