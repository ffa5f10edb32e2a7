// biome-ignore lint/suspicious/noExplicitAny: each framework says what its file exports
type Exports = any

/** A file that the framework is hooked through, once it has run. */
export interface FrameworkFile {
  /** How its path ends, with forward slashes. */
  path: RegExp
  /** A piece of its text. Paths don't suffice, since a package may be installed under another name. */
  mark: string
  /** The hook has to see the app being put together, and so is of no use later. */
  isOnlyAtLoad?: boolean
  /** Hooks what tells of routes. */
  patch?(exports: Exports): void
  /** Hooks what takes a request's errors. It is called only under `keep.errors`. */
  hearErrors?(exports: Exports, file: string): void
}

export interface Framework {
  files?: FrameworkFile[]
  /** It finds routes even if none of its files was seen to load, as in a bundle. */
  worksUnseen?: boolean
  /** Subscribes to the framework's channels. */
  watch?(): void
  /** One of the app's own patterns, as soon as it is known. It runs for every request. */
  routeOf(request: object): string | undefined
}
