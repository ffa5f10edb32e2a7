// For a process that catches Ctrl-C with no watchdog. The file is there while that signal would end the untraced app, and
// is touched while the event loop turns. So the command line can end a blocked process: see cli/unwatched.ts.
import { epochNow, fs } from '../platform/system'

export class GuardFile {
  #isUp = false

  constructor(private readonly file: string) {}

  /** Gives false if the command line has gone, so that nothing could end a blocked thread. */
  touch(): boolean {
    try {
      if (this.#isUp) fs.utimesSync(this.file, epochNow() / 1000, epochNow() / 1000)
      else fs.writeFileSync(this.file, '')
      this.#isUp = true
    } catch {
      this.#isUp = false
    }
    return this.#isUp
  }

  remove(): void {
    this.#isUp = false
    try {
      fs.unlinkSync(this.file)
    } catch {
      // It was not there.
    }
  }
}
