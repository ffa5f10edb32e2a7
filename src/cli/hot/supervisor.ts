// `tracer run --hot`: after each save, has the app's threads apply it, or restarts the app, or refuses.
import { existsSync, statSync } from 'node:fs'
import { relative, sep } from 'node:path'
import type { Config } from '../../config/config'
import type { Answer } from '../../control/hot/protocol'
import { reasonOf, say } from '../../platform/messages'
import { type Fate, passSignalsOn } from '../traced-child'
import { App } from './app'
import { textOf, verdictOn } from './fixed-files'
import { Threads } from './threads'
import { changesText, type Obstacle, obstacleAmong, plansAmong } from './verdict'
import { Watcher } from './watcher'

/** The writes of one save come closer together than this. */
const QUIET_MS = 10
/** A file that is half written or gone looks like one that needs a restart, so that waits longer. */
const SETTLED_MS = 300
const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const
const SOURCE_FILE = /(\.([cm]?[jt]sx?|json)|[\\/]\.env[\w.]*)$/

class Supervisor {
  readonly #threads = new Threads()
  readonly #watcher: Watcher
  #app!: App
  /** The files that this start has loaded, each with its text unless that is in doubt. */
  readonly #loaded = new Map<string, string | undefined>()
  /** Those that have been saved and not yet applied. They go in together. */
  readonly #saved = new Set<string>()
  /** Those that have been applied, which a thread that starts just now may have missed. */
  readonly #applied = new Set<string>()
  #lastSaveAt = 0
  #saves = 0
  #demand: string | undefined
  #timer: NodeJS.Timeout | undefined
  #isBusy = false
  #isStopping = false
  #isEnding = false
  #hasRefused = false
  #end!: (fate: Fate | Promise<Fate>) => void

  constructor(
    private readonly command: string[],
    private readonly config: Config,
  ) {
    this.#watcher = new Watcher(config.runFolder as string, {
      onLoaded: (file, time) => this.#noteLoaded(file, time),
      onChanged: (file) => this.#noteChanged(file),
    })
  }

  async run(): Promise<Fate> {
    const folder = this.config.runFolder as string
    const ended = new Promise<Fate>((end) => (this.#end = end))
    try {
      await this.#threads.listen(folder, {
        onConnected: () => {
          this.#app.noteProcesses()
          for (const file of this.#applied) this.#noteSaved(file)
        },
        onAskAgain: (file) => this.#noteSaved(file),
        onLeftBehind: (reason) => {
          this.#demand ??= reason
          this.#schedule(0)
        },
      })
      this.#start()
      const settle = passSignalsOn((signal) => this.#app.kill(signal), folder)
      for (const signal of ENDING_SIGNALS) {
        process.on(signal, () => {
          this.#isEnding = true
          this.#end(this.#app.hasEnded ? signal : this.#app.ended)
        })
      }
      return await settle(await ended)
    } finally {
      clearTimeout(this.#timer)
      this.#watcher.close()
      this.#threads.close()
    }
  }

  #nameOf(file: string): string {
    return relative(this.config.root, file).replaceAll(sep, '/')
  }

  #start(): void {
    for (const each of [this.#loaded, this.#saved, this.#applied]) each.clear()
    this.#demand = undefined
    const app = new App(this.command, this.config)
    this.#app = app
    app.ended.then(
      (fate) => {
        if (this.#isEnding || this.#app !== app || this.#isStopping) return
        say(
          `the app has ended ${typeof fate === 'number' ? `with code ${fate}` : `by ${fate}`}; the next save starts it again`,
        )
      },
      () => this.#end(app.ended),
    )
  }

  async #restart(reason: string): Promise<void> {
    say(`restarting, since ${reason}`)
    this.#isStopping = true
    this.#threads.hangUp()
    await this.#app.stop()
    this.#watcher.readLog()
    this.#isStopping = false
    if (!this.#isEnding) this.#start()
  }

  #noteLoaded(file: string, time: number): void {
    if (this.#loaded.has(file)) return
    const text = textOf(file)
    // A save between the app's read and the start of the watch has raised no event.
    const isSavedSince = (statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? 0) > time + 1
    this.#loaded.set(file, isSavedSince ? undefined : text)
    if (isSavedSince) this.#noteSaved(file)
  }

  #noteChanged(file: string): void {
    this.#watcher.readLog()
    if (this.#loaded.has(file) || (this.#app.hasEnded && this.#mayMendCrash(file))) this.#noteSaved(file)
  }

  /** The app may want a file that it has never loaded. One that it wrote itself must not start it again and again. */
  #mayMendCrash(file: string): boolean {
    const changedAt = statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? 0
    return SOURCE_FILE.test(file) && changedAt > this.#app.endedAt
  }

  #noteSaved(file: string): void {
    this.#saved.add(file)
    this.#saves++
    this.#lastSaveAt = Date.now()
    this.#schedule(QUIET_MS)
  }

  #schedule(ms: number): void {
    clearTimeout(this.#timer)
    this.#timer = setTimeout(async () => {
      if (this.#isEnding) return
      if (this.#isBusy) return this.#schedule(QUIET_MS)
      this.#isBusy = true
      await this.#round().catch((error: unknown) => this.#restart(`the edit failed (${reasonOf(error)})`))
      this.#isBusy = false
    }, ms)
  }

  async #round(): Promise<void> {
    if (this.#demand) return this.#restart(this.#demand)
    const saves = this.#saves
    const untilSettled = this.#lastSaveAt + SETTLED_MS - Date.now()
    const gone = [...this.#saved].filter((file) => !existsSync(file))
    if (untilSettled > 0 && (gone.length > 0 || this.#app.hasEnded)) return this.#schedule(untilSettled)
    for (const file of gone) this.#saved.delete(file)
    if (gone.length > 0 && !this.#app.hasEnded)
      say(`${this.#namesOf(gone)} is gone; the app runs on with what it has loaded`)
    const files = [...this.#saved]
    if (files.length === 0) return
    if (this.#app.hasEnded) return this.#restart(`${this.#namesOf(files)} was saved`)

    const answers = await this.#threads.ask({ plan: files })
    if (saves !== this.#saves) return
    const plans = plansAmong(answers)
    const obstacle = obstacleAmong([
      ...answers,
      ...(plans.length === answers.length
        ? this.#verdictsOnFixed(
            files,
            plans.flatMap(({ held }) => held),
          )
        : []),
    ])
    if (obstacle)
      return untilSettled > 0 && !obstacle.reason.startsWith('a thread')
        ? this.#schedule(untilSettled)
        : this.#giveWay(obstacle)

    const failure = obstacleAmong(await this.#threads.ask({ apply: true }))
    if (failure) return this.#giveWay(failure)
    for (const file of plans.flatMap(({ held }) => held)) this.#applied.add(file)
    if (saves === this.#saves) this.#saved.clear()
    const changes = plans.flatMap((plan) => plan.changes)
    if (changes.length > 0) say(`applied in place: ${changesText(changes)}`)
    else if (plans.some(({ isMoved }) => isMoved) || this.#hasRefused)
      say(`no code has changed in ${this.#namesOf(files)}`)
    this.#hasRefused = false
  }

  #namesOf(files: string[]): string {
    return files.map((file) => this.#nameOf(file)).join(', ')
  }

  #verdictsOnFixed(files: string[], held: string[]): Answer[] {
    return files
      .filter((file) => !held.includes(file))
      .flatMap((file) => verdictOn(file, this.#nameOf(file), this.#loaded.get(file), textOf(file) ?? '') ?? [])
  }

  async #giveWay({ outcome, reason }: Obstacle): Promise<void> {
    this.#hasRefused = outcome === 'unfinished'
    if (outcome === 'restart') await this.#restart(reason)
    else say(`not applied, since ${reason}; the app runs on as it was`)
  }
}

export const runHot = (command: string[], config: Config): Promise<Fate> => new Supervisor(command, config).run()
