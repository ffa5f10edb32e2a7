export interface Capture {
  args: boolean
  result: boolean
  strings: boolean
  callSite: boolean
  locals: boolean
  changes: boolean
  depth: number
  maxItems: number
  maxString: number
  redact: string[] | false
}

export interface Filter {
  /** Selectors: only calls of these functions. */
  match?: string | string[]
  /** Only calls that took longer than this many milliseconds. */
  slowerThan?: number
  /** Only calls that threw or rejected. */
  errorsOnly?: boolean
}

export interface OutputOptions extends Filter {
  type: string
  file?: string
  grouped?: boolean
  /** Set by `tracer run` on its own tree, and not for configs. */
  shortensStartup?: boolean
  maxBytes?: number
  every?: number
  port?: number
  host?: string
  endpoint?: string
  size?: number
}

export interface Keep {
  errors?: boolean
  /** In milliseconds. */
  slowerThan?: number
}

export interface Config {
  /** The config file, if there is one. */
  file?: string
  /** The folder that ids and paths are relative to. */
  root: string
  include: string[]
  exclude: string[]
  internals: boolean | string[]
  deep: boolean | string[]
  editable: boolean | string[]
  lines: boolean | string[]
  strict: boolean
  libraries: string[]
  http: boolean | { propagate?: string[] }
  queries: boolean
  enabled: boolean
  sample: number
  maxDepth?: number
  capture: Capture
  plugins: string[]
  outputs: OutputOptions[]
  control: 'off' | 'observe' | 'modify'
  budget?: number
  keep?: Keep
  fold: boolean
  /** Under `tracer run`: where the app's processes leave word for the command line. */
  runFolder?: string
  /** Set by `tracer run --hot`. */
  hot?: boolean
  /** Set by `tracer run` with no config. Otherwise a package is shown as it was published, with what its compiler added. */
  tidiesPackages?: boolean
}

/** What a config file may hold, once validated. */
export type Settings = Partial<Omit<Config, 'file' | 'root' | 'capture'>> & { capture?: Partial<Capture> }

export class ConfigError extends Error {}

export function withDefaults(settings: Settings, root: string, file?: string): Config {
  return {
    include: ['**'],
    exclude: [],
    internals: false,
    deep: false,
    editable: false,
    lines: false,
    strict: false,
    libraries: [],
    http: false,
    queries: false,
    enabled: true,
    sample: 1,
    plugins: [],
    outputs: [{ type: 'tree' }],
    control: 'off',
    fold: false,
    ...settings,
    capture: {
      args: true,
      result: true,
      strings: true,
      callSite: false,
      locals: false,
      changes: false,
      depth: 3,
      maxItems: 20,
      maxString: 255,
      redact: [],
      ...settings.capture,
    },
    root,
    file,
  }
}
