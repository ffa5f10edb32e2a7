// What the page shows, kept after the `#` of its address, so that a reload, Back and a link all bring it back.

/** Each key is empty by default. Of `call`, `function` and `frame`, one at most is set. */
const KEYS = ['call', 'finding', 'function', 'frame', 'chart', 'list', 'sort', 'search', 'errors', 'startup'] as const
export type View = Record<(typeof KEYS)[number], string>

export function viewInAddress(): View {
  const given = new URLSearchParams(location.hash.slice(1))
  return Object.fromEntries(KEYS.map((key) => [key, given.get(key) ?? ''])) as View
}

const hashOf = (view: View): string =>
  `#${new URLSearchParams(KEYS.filter((key) => view[key]).map((key) => [key, view[key]]))}`

export class Address {
  #run: string | undefined
  #isKeyHeld = false
  #unwritten: View | undefined

  constructor(onChange: (view: View) => void) {
    window.onpopstate = () => {
      this.#run = this.#unwritten = undefined
      onChange(viewInAddress())
    }
    // Browsers ignore a page that rewrites its address as fast as a key repeats.
    const onKey = ({ repeat }: KeyboardEvent): void => {
      this.#isKeyHeld = repeat
      if (!repeat && this.#unwritten) this.replace(this.#unwritten)
    }
    addEventListener('keydown', onKey, true)
    addEventListener('keyup', onKey, true)
  }

  replace(view: View): void {
    this.#unwritten = this.#isKeyHeld ? view : undefined
    if (!this.#isKeyHeld) history.replaceState(null, '', hashOf(view))
  }

  /** Changes that follow each other with the same `run`, such as the letters of a search, are one step for Back. */
  push(view: View, run?: string): void {
    if (run !== undefined && run === this.#run) this.replace(view)
    else if (hashOf(view) !== (location.hash || '#')) history.pushState(null, '', hashOf(view))
    else return
    this.#run = run
  }
}
