// `tracer run --hot`: after each save, has the app's threads apply it, or restarts the app, or refuses.
import { relative, sep } from 'node:path'
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import type { Config } from '../../config/config'
import type { Answer } from '../../control/hot/protocol'
import { reasonOf, say } from '../../platform/messages'
import { passSignalsOn } from '../signals'
import type { Fate } from '../traced-child'
import { App } from './app'
import { verdictOnEnums } from './const-enums'
import { verdictOn } from './fixed-files'
import { changedAt, Saves, statesOf, textOf } from './saves'
import { Threads } from './threads'
import { changesText, type Obstacle, obstacleAmong, plansAmong } from './verdict'
import { Watcher } from './watcher'

/** Planning changes nothing, so it need not wait for the save to end. */
const PLAN_AFTER_MS = 1
/** A terminal's Ctrl-C may end the app before this process has heard of it. */
const SIGNAL_LAG_MS = 30
const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const
const SOURCE_FILE = /(\.([cm]?[jt]sx?|json)|[\\/]\.env[\w.]*)$/
const TYPED_FILE = /\.[cm]?tsx?$/

class Supervisor {
  readonly #threads = new Threads()
  readonly #watcher: Watcher
  #app!: App
  #saves!: Saves
  /** Why the app has asked for a restart. */
  #demand: string | undefined
  /** One that is meant to end the command, and that the app may still survive. */
  #signal: NodeJS.Signals | undefined
  #timer: NodeJS.Timeout | undefined
  #isBusy = false
  #end!: (fate: Fate | Promise<Fate>) => void

  constructor(
    private readonly command: string[],
    private readonly config: Config,
    private readonly runFolder: string,
  ) {
    this.#watcher = new Watcher(runFolder, {
      onLoaded: (file, time) => this.#saves.noteLoaded(file, time),
      onChanged: (file) => this.#noteChanged(file),
    })
  }

  async run(): Promise<Fate> {
    const ended = new Promise<Fate>((end) => (this.#end = end))
    try {
      await this.#threads.listen(this.runFolder, {
        onConnected: () => {
          this.#app.noteProcesses()
          for (const file of this.#saves.applied.keys()) this.#saves.add(file)
        },
        onAskAgain: (file) => this.#saves.add(file),
        onLeftBehind: (reason) => {
          this.#demand ??= reason
          this.#schedule(0)
        },
      })
      this.#start()
      const settle = passSignalsOn(() => this.#app, this.runFolder)
      for (const signal of ENDING_SIGNALS) process.on(signal, () => this.#noteSignal(signal))
      return await settle(await ended)
    } finally {
      clearTimeout(this.#timer)
      this.#watcher.close()
      this.#threads.close()
    }
  }

  #noteSignal(signal: NodeJS.Signals): void {
    this.#signal = signal
    if (this.#app.hasEnded) this.#end(signal)
  }

  #namesOf(files: string[]): string {
    return files.map((file) => relative(this.config.root, file).replaceAll(sep, '/')).join(', ')
  }

  #start(): void {
    this.#saves = new Saves(() => this.#schedule(PLAN_AFTER_MS))
    this.#demand = undefined
    const app = new App(this.command, this.config)
    this.#app = app
    const onEnded = async (fate: Fate): Promise<void> => {
      if (!this.#signal) await sleep(SIGNAL_LAG_MS)
      const how = typeof fate === 'number' ? `with code ${fate}` : `by ${fate}`
      if (this.#signal && this.#app === app) this.#end(fate)
      else if (!app.isStopped) say(`the app has ended ${how}; the next save starts it again`)
    }
    app.ended.then(onEnded, () => this.#end(app.ended))
  }

  async #restart(reason: string): Promise<void> {
    say(`restarting, since ${reason}`)
    this.#signal = undefined
    this.#threads.hangUp()
    await this.#app.stop()
    this.#watcher.readLog()
    if (!this.#signal) this.#start()
  }

  #noteChanged(file: string): void {
    this.#watcher.readLog()
    // An app that has crashed may want a file that it never loaded. One that it wrote itself must not start it for ever.
    const mayMendCrash = SOURCE_FILE.test(file) && this.#app.hasEnded && changedAt(file) > this.#app.endedAt
    if (this.#saves.loaded.has(file) || mayMendCrash) this.#saves.add(file)
    // A save that a type checker has refused may be mended in a file that holds only types, and so was never loaded.
    else if (TYPED_FILE.test(file) && this.#saves.pending.size > 0) this.#saves.noteWrite()
  }

  #schedule(ms: number): void {
    clearTimeout(this.#timer)
    this.#timer = setTimeout(async () => {
      if (this.#isBusy) return this.#schedule(PLAN_AFTER_MS)
      this.#isBusy = true
      await this.#round().catch((error: unknown) => this.#restart(`the edit failed (${reasonOf(error)})`))
      this.#isBusy = false
    }, ms).unref()
  }

  async #round(): Promise<void> {
    if (this.#demand) return this.#restart(this.#demand)
    const { pending, msUntilSettled } = this.#saves
    const gone = this.#saves.gone()
    if (msUntilSettled > 0 && (gone.length > 0 || this.#app.hasEnded)) return this.#schedule(msUntilSettled)
    for (const file of gone) pending.delete(file)
    if (!this.#app.hasEnded && this.#saves.takeNews(statesOf(gone)))
      say(`${this.#namesOf(gone)} ${gone.length > 1 ? 'are' : 'is'} gone; the app runs on with what it has loaded`)
    if (pending.size === 0) return
    await (this.#app.hasEnded
      ? this.#restart(`${this.#namesOf([...pending])} ${pending.size > 1 ? 'were' : 'was'} saved`)
      : this.#offer([...pending]))
  }

  async #offer(files: string[]): Promise<void> {
    const saves = this.#saves
    const { count, msUntilSettled } = saves
    const states = statesOf(files)
    const answers = await this.#threads.ask({ plan: files })
    if (saves.msUntilQuiet > 0) await sleep(saves.msUntilQuiet)
    // Events that have come in the meantime are read in this turn.
    await nextTurn()
    if (saves.count !== count) return
    const held = answers.flatMap((answer) => answer.held ?? [])
    const texts = new Map(files.map((file) => [file, textOf(file) ?? '']))
    const onTexts = [...texts].flatMap(([file, text]) => this.#verdictOn(file, text, held.includes(file)) ?? [])
    const obstacle = obstacleAmong([...answers, ...onTexts])
    if (obstacle && msUntilSettled > 0 && !obstacle.isUnanswered) return this.#schedule(saves.msUntilSettled)
    const isNews = saves.takeNews(states)
    const failure = obstacle ?? obstacleAmong(await this.#threads.ask({ apply: true }))
    if (failure) return this.#giveWay(failure, isNews)
    for (const file of held) saves.applied.set(file, texts.get(file) as string)
    if (saves.count === count) saves.pending.clear()
    const changes = plansAmong(answers).flatMap((plan) => plan.changes)
    if (changes.length > 0) say(`applied in place: ${changesText(changes)}`)
    else if (isNews) say(`no code has changed in ${this.#namesOf(files)}`)
  }

  /** What no thread can tell. */
  #verdictOn(file: string, text: string, isHeld: boolean): Answer | undefined {
    const [name, loaded] = [this.#namesOf([file]), this.#saves.loaded.get(file)]
    if (!isHeld) return verdictOn(file, name, loaded, text)
    return TYPED_FILE.test(file) ? verdictOnEnums(name, this.#saves.applied.get(file) ?? loaded ?? '', text) : undefined
  }

  async #giveWay({ outcome, reason }: Obstacle, isNews: boolean): Promise<void> {
    if (outcome === 'restart') await this.#restart(reason)
    else if (isNews) say(`not applied, since ${reason}; the app runs on as it was`)
  }
}

export const runHot = (command: string[], config: Config): Promise<Fate> =>
  new Supervisor(command, config, config.runFolder as string).run()
